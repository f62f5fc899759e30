"""The law of the shared policy, which follows planned routes."""
