"""All that a robot decides beside the control law. Nothing here imports ROS or reads a clock."""
