# Four robots on the map of `rooms` have only their own senses: a drifting odometry, a localiser on tf and a lidar.
format: 1
description: Four robots localise themselves, drive round two boxes that nobody has told them of, and make way for a walker.
map: maps/rooms.yaml
policy: general
step: 0.1
defaults:
  drive: holonomic
  radius: 0.2
  max_speed: 0.5
  position: tf
  scan_topic: /{name}/scan
vehicles:
  r1: {start: [-5.6, -3.4], goal: [4.5, -3.4]}
  r2: {start: [-4.7, -3.4], goal: [5.4, -3.4]}
  r3: {start: [-4.7, -2.5], goal: [5.4, -2.5]}
  r4: {start: [-5.6, -2.5], goal: [4.5, -2.5]}
links: ring
simulation:
  odometry_error: 0.08
  unlisted:
    - circle: {center: [-4.3, -0.9], radius: 0.3}
    - capsule: {from: [0.2, 2.5], to: [0.3, 2.9], radius: 0.2}
    - {circle: {center: [2.9, -1.6], radius: 0.2}, walks_to: [5.9, -1.6], appears: 20, leaves: 44}
