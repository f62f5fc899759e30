# Four abreast go west through a door to one side that takes one at a time.
format: 1
defaults: {radius: 0.3}
vehicles:
  a: {start: [4, -2.25], goal: [-4, -2.25]}
  b: {start: [4, -0.75], goal: [-4, -0.75]}
  c: {start: [4, 0.75], goal: [-4, 0.75]}
  d: {start: [4, 2.25], goal: [-4, 2.25]}
links: line
obstacles:
  - capsule: {from: [0, -8], to: [0, 0.1], radius: 0.25}
  - capsule: {from: [0, 1.9], to: [0, 8], radius: 0.25}
