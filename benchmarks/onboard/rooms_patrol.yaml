# Four TurtleBot 4s visit each room of the map of `rooms`, through six doors a lap.
format: 1
map: ../../config/maps/rooms.yaml
policy: general
step: 0.1
defaults: {robot: turtlebot4, position: mocap, heading: 0}
vehicles:
  r1: {start: [-5.15, -3.45], goal: [-5.15, -3.45]}
  r2: {start: [-4.25, -3.45], goal: [-4.25, -3.45]}
  r3: {start: [-4.25, -2.55], goal: [-4.25, -2.55]}
  r4: {start: [-5.15, -2.55], goal: [-5.15, -2.55]}
links: ring
orders:
  - through: [[-3.7, 3], [0, -0.3], [3.7, 3], [4.5, -3], [-4.7, -3]]
