# Five large vehicles, all linked, cross 50 m of field diagonally, far from the origin.
format: 1
defaults: {radius: 0.8}
vehicles:
  a: {start: [100, 200], goal: [140, 230]}
  b: {start: [105, 200], goal: [145, 230]}
  c: {start: [106.5, 204.5], goal: [146.5, 234.5]}
  d: {start: [102.5, 207.5], goal: [142.5, 237.5]}
  e: {start: [98.5, 204.5], goal: [138.5, 234.5]}
links: complete
obstacles:
  - circle: {center: [116, 213], radius: 3}
  - ellipse: {center: [130, 226], radii: [5, 1.5], angle: -0.9}
