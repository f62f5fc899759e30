"""Where the robot is, and whether that can be trusted."""
