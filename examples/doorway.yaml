# A short trip to compare controllers on: examples/compare.py drives it 300 times.
format: 1
description: Four TurtleBot 4s in a square pass a door that is narrower than their formation.
policy: general
step: 0.1
defaults: {robot: turtlebot4, position: mocap, heading: 0}
vehicles:
  r1: {start: [-2.5, -0.5], goal: [1.5, -0.5]}
  r2: {start: [-1.5, -0.5], goal: [2.5, -0.5]}
  r3: {start: [-1.5, 0.5], goal: [2.5, 0.5]}
  r4: {start: [-2.5, 0.5], goal: [1.5, 0.5]}
links: ring
obstacles:
  - capsule: {from: [0, 0.65], to: [0, 2], radius: 0.1}
  - capsule: {from: [0, -0.65], to: [0, -2], radius: 0.1}
variation: {spread: 0.1}
