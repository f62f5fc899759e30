"""The node that trains a policy."""
