image: map.png
resolution: 0.05
origin: [0, 0, 0]
negate: 0
free_thresh: 0.25
