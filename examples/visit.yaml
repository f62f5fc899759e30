# Three vehicles whose straight way passes 3 m from the region that visit.py wants them to visit.
format: 1
defaults: {radius: 0.25}
vehicles:
  left: {start: [-0.8, -4], goal: [-0.8, 4]}
  right: {start: [0.8, -4], goal: [0.8, 4]}
  lead: {start: [0, -2.8], goal: [0, 5.2]}
obstacles:
  - circle: {center: [-2, 0], radius: 0.5}
variation: {restarts: 0}
