format: 1
step: 0.1
tolerance: 0.05
defaults: {robot: turtlebot3_burger, heading: 1.5708, ren_states: 6, ren_neurons: 4}
vehicles:
  left: {start: [-0.4, -1], goal: [-0.4, 1]}
  right: {start: [0.4, -1], goal: [0.4, 1]}
obstacles:
  - circle: {center: [-0.55, 0], radius: 0.2}
controller: {gate_units: 8}
variation: {spread: 0.05}
