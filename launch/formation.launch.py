"""A whole fleet, simulated or real, with the monitor and RViz.

`ros2 launch distneursls_ros formation.launch.py --show-args` lists the arguments.
"""

from distneursls_ros.bringup.launch_files import FORMATION
from distneursls_ros.bringup.launching import describe
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe(FORMATION)
