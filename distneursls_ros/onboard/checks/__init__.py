"""The reasons not to start (setup/), and not to drive on (motion/ and pace.py)."""
