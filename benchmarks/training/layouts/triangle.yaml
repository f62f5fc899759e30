# What `distneursls new` writes.
format: 1
defaults: {radius: 0.3}
vehicles:
  left: {start: [-1, -4], goal: [-1, 4]}
  right: {start: [1, -4], goal: [1, 4]}
  lead: {start: [0, -2.5], goal: [0, 5.5]}
links: [[left, right], [left, lead], [right, lead]]
obstacles:
  - circle: {center: [1.4, 0], radius: 0.6}
  - ellipse: {center: [-3, 0], radii: [1.5, 0.5], angle: 0.3}
  - capsule: {from: [3, 0], to: [6, 0], radius: 0.4}
