format: 1
step: 0.1
policy: wind.npz
defaults: {position: mocap, max_drift: 0.1}
vehicles:
  a: {robot: turtlebot4, start: [0, 0], goal: [1.5, 0]}
  b: {drive: holonomic, radius: 0.2, max_speed: 0.5, start: [0, 1], goal: [1.5, 1]}
training: {batch: 8}
simulation:
  wind: [0.08, 0]
  gusts: [{wind: [0, 0.05], through: [1, 0], at: 2, heading: 0, speed: 1, width: 2, every: 60}]
  pushes: [{vehicle: b, at: 1, by: [0, 0.1], lasts: 0.3}]
  weak_motors: [{vehicle: a, at: 1, share: 0.9, wheel: left}]
