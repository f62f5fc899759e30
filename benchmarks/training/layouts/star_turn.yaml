# A hub and five spokes of two sizes change from a row to a ring, among pillars.
format: 1
defaults: {radius: 0.25}
vehicles:
  hub: {start: [0, 0], goal: [-6, -6], radius: 0.4}
  s1: {start: [-3, 0], goal: [-7.8, -6]}
  s2: {start: [-1.5, 0], goal: [-6.6, -4.3]}
  s3: {start: [1.5, 0], goal: [-4.5, -4.9]}
  s4: {start: [3, 0], goal: [-4.5, -7.1]}
  s5: {start: [4.5, 0], goal: [-6.6, -7.7]}
links: [[hub, s1], [hub, s2], [hub, s3], [hub, s4], [hub, s5]]
obstacles:
  - circle: {center: [-3, -2.8], radius: 0.6}
  - circle: {center: [0, -3.5], radius: 0.5}
