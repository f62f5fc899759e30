# The goal is just behind a long wall.
format: 1
defaults: {radius: 0.3}
vehicles:
  rover: {start: [0, -1.2], goal: [0, 1.2]}
obstacles:
  - capsule: {from: [-3, 0], to: [3, 0], radius: 0.3}
