"""The safety filter, which has the last word on every force."""
