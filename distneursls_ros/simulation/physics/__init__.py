"""The simulators: the controller's own model, and MuJoCo."""
