# Four TurtleBot3 Burgers on the valley at half size. Each is placed on its start, facing +y, and uses its odometry.
format: 1
description: Four TurtleBot3 Burgers cross a gap of 1.9 m.
step: 0.1
tolerance: 0.05
defaults: {robot: turtlebot3_burger, heading: 1.5707963267948966, position: odometry}
vehicles:
  robot1: {start: [-1, -1.75], goal: [-1, 2.5]}
  robot2: {start: [1, -1.75], goal: [1, 2.5]}
  robot3: {start: [1, -2.5], goal: [1, 1.75]}
  robot4: {start: [-1, -2.5], goal: [-1, 1.75]}
links: ring
obstacles:
  - capsule: {from: [-3, 0], to: [-1.25, 0], radius: 0.3}
  - capsule: {from: [1.25, 0], to: [3, 0], radius: 0.3}
regions:
  south: {x: [-0.75, 0.75], y: [-2.5, -1.75]}
  north: {x: [-0.75, 0.75], y: [1.75, 2.5]}
