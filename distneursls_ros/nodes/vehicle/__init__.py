"""The node that runs on each robot."""
