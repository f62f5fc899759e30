"""The node that records a run and shows it."""
