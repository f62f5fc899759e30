format: 1
defaults: {radius: 0.3, ren_states: 3, ren_neurons: 2, signal_size: 2}
vehicles:
  left: {start: [-1, -2], goal: [-1, 2]}
  right: {start: [1, -2], goal: [1, 2]}
links: line
obstacles:
  - circle: {center: [-1.3, 0], radius: 0.3}
controller: {gate_units: 4}
training: {epochs: 6, batch: 4, horizon: 30}
