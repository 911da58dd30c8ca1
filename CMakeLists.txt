cmake_minimum_required(VERSION 3.21)
project(kdtspn_planner)

option(KDTSPN_WITH_ROS "Build the ROS interfaces and install the nodes" ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
if(NOT pybind11_DIR)
  # A pybind11 from pip is not on CMake's search path.
  execute_process(COMMAND ${Python3_EXECUTABLE} -m pybind11 --cmakedir
    OUTPUT_VARIABLE pybind11_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
find_package(pybind11 CONFIG REQUIRED)
add_subdirectory(src)

if(KDTSPN_WITH_ROS)
  find_package(ament_cmake REQUIRED)
  find_package(rosidl_default_generators REQUIRED)
  set(message_packages builtin_interfaces geometry_msgs nav_msgs std_msgs)
  foreach(package IN LISTS message_packages)
    find_package(${package} REQUIRED)
  endforeach()
  file(GLOB interfaces RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS
    msg/*.msg srv/*.srv action/*.action)
  rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${message_packages})

  # Left alone, the generated C++ takes longer to compile than the kernel.
  foreach(part generator_c typesupport_c typesupport_cpp typesupport_fastrtps_c
      typesupport_fastrtps_cpp typesupport_introspection_c typesupport_introspection_cpp)
    set(target ${PROJECT_NAME}__rosidl_${part})
    if(TARGET ${target} AND part MATCHES introspection)
      target_compile_options(${target} PRIVATE -O0) # tables, whose files cannot be joined
    elseif(TARGET ${target} AND part STREQUAL generator_c)
      target_compile_options(${target} PRIVATE -O1) # nor can these
    elseif(TARGET ${target})
      set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
      target_compile_options(${target} PRIVATE -O1 -w) # joined, they repeat declarations
    endif()
  endforeach()

  # ROS wheels export include paths of the container that built them, which CMake refuses.
  get_directory_property(imported_targets IMPORTED_TARGETS)
  foreach(target IN LISTS imported_targets)
    get_target_property(paths ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(paths)
      foreach(path IN LISTS paths)
        if(IS_ABSOLUTE "${path}" AND NOT EXISTS "${path}")
          list(REMOVE_ITEM paths "${path}")
        endif()
      endforeach()
      set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${paths}")
    endif()
  endforeach()

  # With a venv inside the checkout, numpy's headers are in the source tree and cannot be exported.
  set(python_target ${PROJECT_NAME}__rosidl_generator_py)
  get_target_property(paths ${python_target} INTERFACE_INCLUDE_DIRECTORIES)
  if(paths)
    list(TRANSFORM paths REPLACE "^/.*" "$<BUILD_INTERFACE:\\0>")
    set_target_properties(${python_target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${paths}")
  endif()

  install(DIRECTORY scripts/ DESTINATION lib/${PROJECT_NAME} USE_SOURCE_PERMISSIONS)
  install(PROGRAMS scripts/kdtspn DESTINATION bin)
  install(DIRECTORY config examples launch DESTINATION share/${PROJECT_NAME} USE_SOURCE_PERMISSIONS
    PATTERN __pycache__ EXCLUDE)
else()
  set(PYTHON_INSTALL_DIR lib/python/site-packages)
endif()

# ament_python_install_package would clash with the generated package of the same name.
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${PYTHON_INSTALL_DIR}/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE PATTERN *.so EXCLUDE)
install(TARGETS _kernel DESTINATION ${PYTHON_INSTALL_DIR}/${PROJECT_NAME})

if(KDTSPN_WITH_ROS)
  ament_export_dependencies(rosidl_default_runtime)
  ament_package()
endif()
