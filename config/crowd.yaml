# Fourteen robots with no links change sides through a door and an aisle for one. Two more are parked in the way.
format: 1
description: A crowd changes sides through a door and an aisle for one, past two robots that are parked there.
policy: general
step: 0.1
defaults: {drive: holonomic, position: mocap, radius: 0.2, max_speed: 0.5, motor_lag: 0.2}
links: []
vehicles:
  w1: {start: [-3.5, 2.5], goal: [3.5, 0.5]}
  w2: {start: [-4.5, 1.5], goal: [3.5, 2.5]}
  w3: {start: [-3.5, 0.5], goal: [4.5, -0.5]}
  w4: {start: [-4.5, -0.5], goal: [4.5, 1.5]}
  w5: {start: [-3.5, -1.5], goal: [3.5, -1.5]}
  w6: {start: [-4.5, -2.2], goal: [3.5, -2.9]}
  w7: {start: [-3.5, -2.9], goal: [4.5, -2.2]}
  e1: {start: [3.5, 2.5], goal: [-3.5, 0.5]}
  e2: {start: [4.5, 1.5], goal: [-3.5, 2.5]}
  e3: {start: [3.5, 0.5], goal: [-4.5, -0.5]}
  e4: {start: [4.5, -0.5], goal: [-4.5, 1.5]}
  e5: {start: [3.5, -1.5], goal: [-3.5, -1.5]}
  e6: {start: [4.5, -2.2], goal: [-3.5, -2.9]}
  e7: {start: [3.5, -2.9], goal: [-4.5, -2.2]}
  p1: {start: [0, 1.2], goal: [0, 1.2]}
  p2: {start: [0, -2.2], goal: [0, -2.2]}
obstacles:
  - capsule: {from: [0, 2.5], to: [0, 6], radius: 0.2}
  - capsule: {from: [0, -1.4], to: [0, -0.1], radius: 0.2}
  - capsule: {from: [-1, -1.6], to: [1, -1.6], radius: 0.2}
  - capsule: {from: [-1, -2.8], to: [1, -2.8], radius: 0.2}
  - capsule: {from: [0, -3], to: [0, -6], radius: 0.2}
