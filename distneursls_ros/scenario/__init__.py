"""What the user describes: fleet, graph and obstacles, and how it is read and checked."""
