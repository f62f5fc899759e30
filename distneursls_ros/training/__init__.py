"""Free parametrisations, rollouts, costs and the trainer, in torch."""
