"""Users' own plants, and their training."""
