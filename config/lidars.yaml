# Made for `--physics gazebo`, though any simulator runs it. The robots have only wheels and lidars.
format: 1
description: Four TurtleBot 4s cross a lab on odometry and lidar, past a box and a walker that nobody has told them of.
map: maps/rooms.yaml
policy: general
step: 0.1
defaults:
  robot: turtlebot4
  scan_topic: /{name}/scan
vehicles:
  r1: {start: [-5.6, -3.4], goal: [4.5, -3.4]}
  r2: {start: [-4.7, -3.4], goal: [5.4, -3.4]}
  r3: {start: [-4.7, -2.5], goal: [5.4, -2.5]}
  r4: {start: [-5.6, -2.5], goal: [4.5, -2.5]}
links: ring
safety: {margin: 0.1}
simulation:
  odometry_error: 0.04
  scan_range: [0.15, 12]
  unlisted:
    - circle: {center: [-4.3, -0.9], radius: 0.3}
    - {circle: {center: [2.9, -1.6], radius: 0.2}, walks_to: [5.9, -1.6], appears: 35, leaves: 71}
