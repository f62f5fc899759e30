"""Free parameters, and the one way from them to explicit weights."""
