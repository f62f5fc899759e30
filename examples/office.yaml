# A made-up office for the tutorial, in the form that Nav2's map saver writes.
image: office.png
mode: trinary
resolution: 0.05
origin: [-0.25, -0.25, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.25
