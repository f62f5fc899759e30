"""One robot's vehicle node, on its own computer.

`ros2 launch distneursls_ros robot.launch.py --show-args` lists the arguments.
"""

from distneursls_ros.bringup.launch_files import ROBOT
from distneursls_ros.bringup.launching import describe
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe(ROBOT)
