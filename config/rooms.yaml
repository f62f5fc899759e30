# Six robots leave one room of a Nav2 map and form up in another. Nothing was trained for this floor or fleet.
format: 1
description: Six robots cross a lab through two doors, with the shipped policy for any floor.
map: maps/rooms.yaml
policy: general
step: 0.1
defaults: {drive: holonomic, position: mocap, radius: 0.2, max_speed: 0.5, motor_lag: 0.2}
vehicles:
  robot1: {start: [1.4, 1.1], goal: [10.6, 1.1]}
  robot2: {start: [2.3, 1.1], goal: [11.5, 1.1]}
  robot3: {start: [3.2, 1.1], goal: [12.4, 1.1]}
  robot4: {start: [1.4, 2.0], goal: [10.6, 2.0]}
  robot5: {start: [2.3, 2.0], goal: [11.5, 2.0]}
  robot6: {start: [3.2, 2.0], goal: [12.4, 2.0]}
links:
  - [robot1, robot2]
  - [robot2, robot3]
  - [robot4, robot5]
  - [robot5, robot6]
  - [robot1, robot4]
  - [robot2, robot5]
  - [robot3, robot6]
