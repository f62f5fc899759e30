# run.csv and its journal are from a `demo` of this scenario that was ended with Ctrl-C.
format: 1
policy: general
step: 0.1
vehicles:
  r1: {robot: turtlebot3_burger, scan_topic: /r1/scan, start: [0, 0], goal: [3, 0], goal_heading: 1}
links: []
simulation:
  unlisted:
    - circle: {center: [1, 0.1], radius: 0.15}
    - {circle: {center: [1.5, -2], radius: 0.2}, walks_to: [1.5, 2]}
