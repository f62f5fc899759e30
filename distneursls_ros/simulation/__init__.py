"""Plants, the in-process closed loop, trajectory files and their figures of merit."""
