"""Training the one policy that serves every floor and fleet."""
