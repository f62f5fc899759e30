"""The report of several recordings."""
