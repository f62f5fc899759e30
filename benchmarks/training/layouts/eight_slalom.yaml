# Eight in two columns go east through two staggered walls.
format: 1
defaults: {radius: 0.25}
vehicles:
  v1: {start: [-5, 0.7], goal: [9.2, 0.7]}
  v2: {start: [-6.4, 0.7], goal: [7.8, 0.7]}
  v3: {start: [-7.8, 0.7], goal: [6.4, 0.7]}
  v4: {start: [-9.2, 0.7], goal: [5, 0.7]}
  v5: {start: [-9.2, -0.7], goal: [5, -0.7]}
  v6: {start: [-7.8, -0.7], goal: [6.4, -0.7]}
  v7: {start: [-6.4, -0.7], goal: [7.8, -0.7]}
  v8: {start: [-5, -0.7], goal: [9.2, -0.7]}
links: ring
obstacles:
  - capsule: {from: [-2, -6], to: [-2, 0.2], radius: 0.3}
  - capsule: {from: [2, -0.2], to: [2, 6], radius: 0.3}
