# distneursls_ros/nodes/ros/interfaces.py builds this where nav2_msgs is missing.
# colcon does not look in here.
cmake_minimum_required(VERSION 3.18)
project(nav2_msgs)

include(../interfaces.cmake)
generate_messages("geometry_msgs;nav_msgs;action_msgs;service_msgs;unique_identifier_msgs"
  msg/SpeedLimit.msg msg/WaypointStatus.msg
  action/NavigateToPose.action action/NavigateThroughPoses.action action/FollowPath.action)
ament_package()
