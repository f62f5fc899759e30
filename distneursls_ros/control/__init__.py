"""What runs on a robot. It needs numpy alone and has no clocks."""
