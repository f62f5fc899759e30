# One vehicle, with a wall straight across its way.
format: 1
defaults: {radius: 0.25}
vehicles:
  rover: {start: [0, 0], goal: [7, 0]}
obstacles:
  - capsule: {from: [3.5, -2], to: [3.5, 2], radius: 0.2}
