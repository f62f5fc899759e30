# Two TurtleBots on an open floor, for restless.py.
format: 1
step: 0.1
tolerance: 0.05
defaults: {robot: turtlebot3_burger, heading: 1.5708, position: mocap}
vehicles:
  a: {start: [-0.6, 0], goal: [-0.6, 1.5]}
  b: {start: [0.6, 0], goal: [0.6, 1.5]}
