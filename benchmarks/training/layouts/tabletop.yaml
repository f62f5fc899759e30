# Small vehicles on a short way south, with an obstacle dead ahead of the middle one.
format: 1
defaults: {radius: 0.06}
vehicles:
  a: {start: [-0.6, 1], goal: [-0.6, -1]}
  b: {start: [0, 1], goal: [0, -1]}
  c: {start: [0.6, 1], goal: [0.6, -1]}
links: line
obstacles:
  - ellipse: {center: [0, 0], radii: [0.35, 0.12]}
