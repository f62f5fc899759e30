"""Where the walls are, and the way round them."""
