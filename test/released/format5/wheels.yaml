format: 1
step: 0.1
links: [[a, b]]
defaults: {position: mocap}
vehicles:
  a: {robot: turtlebot4, start: [0, 0], heading: 3, goal: [1.5, 0], goal_heading: 1.57}
  b:
    start: [0, 1]
    goal: [1.5, 1]
    drive: holonomic
    footprint: [[0.2, 0.1], [0.2, -0.1], [-0.2, -0.1], [-0.2, 0.1]]
    max_speed: 0.5
    max_sideways_speed: 0.2
    max_turn_acceleration: 4
    reverse: false
