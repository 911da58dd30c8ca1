# Only setup.py builds this.
cmake_minimum_required(VERSION 3.21)
project(tf2_msgs)

find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
set(message_packages geometry_msgs)
include(../../cmake/interfaces.cmake)
ament_package()
