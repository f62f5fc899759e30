"""The reasons not to start, and not to drive on."""
