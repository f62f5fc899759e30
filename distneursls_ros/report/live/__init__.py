"""Watching a fleet while it runs, in RViz or in a browser."""
