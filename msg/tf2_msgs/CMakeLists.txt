# distneursls_ros/nodes/ros/interfaces.py builds this where tf2_msgs is missing.
# colcon does not look in here.
cmake_minimum_required(VERSION 3.18)
project(tf2_msgs)

include(../interfaces.cmake)
generate_messages(geometry_msgs msg/TFMessage.msg)
ament_package()
