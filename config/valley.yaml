# The paper's valley with link budgets, the gate, an input limit and the safety filter.
format: 1
description: Four vehicles cross a gap that is narrower than their formation, in either direction.
defaults: {radius: 0.375, max_input: 10}
vehicles:
  robot1: {start: [-2, -3.5], goal: [-2, 5]}
  robot2: {start: [2, -3.5], goal: [2, 5]}
  robot3: {start: [2, -5], goal: [2, 3.5]}
  robot4: {start: [-2, -5], goal: [-2, 3.5]}
links: ring
obstacles:
  - capsule: {from: [-6, 0], to: [-2.5, 0], radius: 0.6}
  - capsule: {from: [2.5, 0], to: [6, 0], radius: 0.6}
regions:
  south: {x: [-3.3, 3.3], y: [-5.5, -3.8]}
  north: {x: [-3.3, 3.3], y: [3.8, 5.5]}

safety: {max_force: 30}
variation: {spread: 0.5}
cost: {formation: 2, margin: 0.25, collision: 3000, obstacle: 3000}
training: {epochs: 8000}
