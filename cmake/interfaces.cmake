# Generates the project's interfaces, which may use those of `message_packages`.
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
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
