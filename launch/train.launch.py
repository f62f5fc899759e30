"""The trainer node. It publishes its progress on training/progress.

`ros2 launch distneursls_ros train.launch.py --show-args` lists the arguments.
"""

from distneursls_ros.bringup.launch_files import TRAIN
from distneursls_ros.bringup.launching import describe
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe(TRAIN)
