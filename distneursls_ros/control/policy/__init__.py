"""Explicit weights, their files and their certificate."""
