format: 1
step: 0.1
links: []
defaults: {drive: holonomic, position: mocap, radius: 0.2, max_speed: 0.5}
vehicles:
  a: {start: [0, 0], goal: [3, 0]}
  b: {start: [1.5, 0.1], goal: [1.5, 0.1]}
  c: {start: [3, 1], goal: [0, -1]}
