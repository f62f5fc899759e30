# A made-up lab of 14 m by 9 m, in Nav2's format. Black is wall, white is free and grey is unknown.
image: rooms.png
mode: trinary
resolution: 0.05
origin: [-7.5, -5.0, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
