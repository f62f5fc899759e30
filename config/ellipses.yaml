# Twelve vehicles in three rows flow around ellipses. Each is linked to those beside, before and behind it.
format: 1
description: Twelve vehicles in a grid pass three ellipses.
defaults: {radius: 0.25}
vehicles:
  a1: {start: [-2.4, -3.5], goal: [-2.4, 6.5]}
  a2: {start: [-0.8, -3.5], goal: [-0.8, 6.5]}
  a3: {start: [0.8, -3.5], goal: [0.8, 6.5]}
  a4: {start: [2.4, -3.5], goal: [2.4, 6.5]}
  b1: {start: [-2.4, -5], goal: [-2.4, 5]}
  b2: {start: [-0.8, -5], goal: [-0.8, 5]}
  b3: {start: [0.8, -5], goal: [0.8, 5]}
  b4: {start: [2.4, -5], goal: [2.4, 5]}
  c1: {start: [-2.4, -6.5], goal: [-2.4, 3.5]}
  c2: {start: [-0.8, -6.5], goal: [-0.8, 3.5]}
  c3: {start: [0.8, -6.5], goal: [0.8, 3.5]}
  c4: {start: [2.4, -6.5], goal: [2.4, 3.5]}
links: [
  [a1, a2], [a2, a3], [a3, a4],
  [b1, b2], [b2, b3], [b3, b4],
  [c1, c2], [c2, c3], [c3, c4],
  [a1, b1], [a2, b2], [a3, b3], [a4, b4],
  [b1, c1], [b2, c2], [b3, c3], [b4, c4],
]
obstacles:
  - ellipse: {center: [-4.2, -0.4], radii: [2.0, 0.7], angle: 0.35}
  - ellipse: {center: [0, 0], radii: [1.2, 0.65], angle: 1.5708}
  - ellipse: {center: [4.2, 0.4], radii: [2.0, 0.7], angle: -0.2}
