# Two linked vehicles swap places head on, past a pillar.
format: 1
defaults: {radius: 0.3}
vehicles:
  east: {start: [-3, 0], goal: [3, 0]}
  west: {start: [3, 0], goal: [-3, 0]}
links: line
obstacles:
  - circle: {center: [0, 0], radius: 0.5}
