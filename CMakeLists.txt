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
  set(message_packages builtin_interfaces geometry_msgs nav_msgs std_msgs)
  include(cmake/interfaces.cmake)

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
