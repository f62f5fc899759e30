format: 1
step: 0.1
map: map.yaml
defaults: {position: mocap}
vehicles:
  left: {start: [1, 1], goal: [6, 1], drive: holonomic, radius: 0.2, max_speed: 0.5}
  right: {start: [1, 2], goal: [6, 2], robot: turtlebot4}
links: line
