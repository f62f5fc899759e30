"""Whom a vehicle listens to, and what it hears of them."""
