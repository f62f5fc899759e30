"""Sends unsound messages in the name of robot4 of `turtlebots`."""

import math
import time

import rclpy
from distneursls_ros.msg import ControllerSignal, VehicleState

from distneursls_ros import load_policy, load_scenario

identity = load_policy(load_scenario("turtlebots").policy).identity
rclpy.init()
node = rclpy.create_node("bad_neighbour")
states = node.create_publisher(VehicleState, "/robot4/state", 5)
signals = node.create_publisher(ControllerSignal, "/robot4/z", 5)
for sequence in range(1200):
    signals.publish(ControllerSignal(policy=identity, sequence=sequence, z=[1.0] * 3))
    signals.publish(ControllerSignal(policy=identity, sequence=sequence, z=[math.nan] * 4))
    states.publish(VehicleState(policy=identity, sequence=sequence, x=math.inf))
    states.publish(VehicleState(policy=identity ^ 1, sequence=sequence))
    time.sleep(0.1)
