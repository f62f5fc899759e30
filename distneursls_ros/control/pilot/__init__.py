"""How a base that is sent velocities drives a route: it turns, drives, and parks on its goal."""
