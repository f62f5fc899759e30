# Six TurtleBots cross an open floor in a wind, and then hold their places in it.
format: 1
description: Six TurtleBot 4s meet a wind, gusts, a push and a weak motor.
policy: general
step: 0.1
defaults: {robot: turtlebot4, position: mocap, heading: 0}
vehicles:
  r1: {start: [-4.9, -0.45], goal: [2.1, -0.45]}
  r2: {start: [-4.0, -0.45], goal: [3.0, -0.45]}
  r3: {start: [-3.1, -0.45], goal: [3.9, -0.45]}
  r4: {start: [-4.9, 0.45], goal: [2.1, 0.45]}
  r5: {start: [-4.0, 0.45], goal: [3.0, 0.45]}
  r6: {start: [-3.1, 0.45], goal: [3.9, 0.45]}
links: [[r1, r2], [r2, r3], [r4, r5], [r5, r6], [r1, r4], [r2, r5], [r3, r6]]
simulation:
  wind: [-0.04, 0]
  gusts:
    - {wind: [0, 0.1], heading: 3.14, speed: 0.5, width: 4, every: 14, through: [2, 0]}
  pushes:
    - {vehicle: r6, at: 8, by: [0, 0.4]}
  weak_motors:
    - {vehicle: r1, at: 15, share: 0.85, wheel: left}
