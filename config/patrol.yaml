# Four TurtleBot3 Burgers patrol a rectangle of 4 m by 3 m twice, and round its corners without stopping.
format: 1
description: Four TurtleBot3 Burgers drive two laps of a patrol.
policy: general
step: 0.1
tolerance: 0.05
defaults: {robot: turtlebot3_burger, position: mocap, heading: 0}
vehicles:
  r1: {start: [-0.4, -0.4], goal: [-0.4, -0.4]}
  r2: {start: [0.4, -0.4], goal: [0.4, -0.4]}
  r3: {start: [0.4, 0.4], goal: [0.4, 0.4]}
  r4: {start: [-0.4, 0.4], goal: [-0.4, 0.4]}
links: ring
obstacles:
  - capsule: {from: [1.5, 1.5], to: [2.5, 1.5], radius: 0.3}
orders:
  - {through: [[4, 0], [4, 3], [0, 3], [0, 0]], laps: 2}
