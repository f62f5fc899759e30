format: 1
policy: general
step: 0.1
defaults: {robot: turtlebot4, position: mocap}
vehicles:
  r1: {start: [-0.5, 0], goal: [-0.5, 0]}
  r2: {start: [0.5, 0], goal: [0.5, 0]}
keepout: mask.yaml
formation: {front: 1.5, face: keep}
orders:
  - to: [1, 0, 1]
  - {through: [[2, 0], [3, 0]], laps: 2}
  - follow: path.csv
