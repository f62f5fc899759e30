"""What the nodes and the commands share."""
