# Two vehicles face the open side of a U.
format: 1
defaults: {radius: 0.25}
vehicles:
  a: {start: [-0.5, -4], goal: [-0.5, 4]}
  b: {start: [0.5, -4], goal: [0.5, 4]}
links: line
obstacles:
  - capsule: {from: [-2, 0], to: [2, 0], radius: 0.2}
  - capsule: {from: [-2, 0], to: [-2, -1.8], radius: 0.2}
  - capsule: {from: [2, 0], to: [2, -1.8], radius: 0.2}
