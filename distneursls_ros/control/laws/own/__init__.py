"""A user's own controller, in the place of a policy."""
