# What a vehicle knows of things that stand where the floor has nothing, by its own lidar or from
# others. It tells those who hear its state twice a second, up to 100 cells at a time.

uint64 policy    # The fingerprints of the policy that it runs, and of its scenario.
uint64 scenario
uint32 sequence  # The number of the step.

# The centre of each cell, in m, and how long ago it was last seen, in s.
float32[] x
float32[] y
float32[] age

# Whether something stood there then. Otherwise it had gone. The newest word of a cell holds.
bool[] occupied
