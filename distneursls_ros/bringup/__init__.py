"""Which processes a fleet needs, running them, and building the messages."""
