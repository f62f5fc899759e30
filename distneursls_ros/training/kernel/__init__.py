"""The compiled closed loop and its hand-derived adjoint."""
