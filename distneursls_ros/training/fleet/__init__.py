"""Training a fleet for one layout: its episodes, rollouts and costs."""
