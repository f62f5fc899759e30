"""Fitting scans to the map: a better pose, and a check of the lidar and the pose together."""
