"""Gazebo as the simulator: its installation, a world for a scenario, and stepping that world."""
