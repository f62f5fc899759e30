# Six TurtleBots leave one room of a Nav2 map and form up in another. Nothing was trained for this floor or fleet.
format: 1
description: Six TurtleBot 4s cross a lab through two doors, with the shipped policy for any floor.
map: maps/rooms.yaml
policy: general
step: 0.1
defaults: {robot: turtlebot4, position: mocap, heading: 0, goal_heading: 1.57}
vehicles:
  r1: {start: [-5.6, -3.4], goal: [3.6, -3.4]}
  r2: {start: [-4.7, -3.4], goal: [4.5, -3.4]}
  r3: {start: [-3.8, -3.4], goal: [5.4, -3.4]}
  r4: {start: [-5.6, -2.5], goal: [3.6, -2.5]}
  r5: {start: [-4.7, -2.5], goal: [4.5, -2.5]}
  r6: {start: [-3.8, -2.5], goal: [5.4, -2.5]}
links: [[r1, r2], [r2, r3], [r4, r5], [r5, r6], [r1, r4], [r2, r5], [r3, r6]]
