# What a vehicle knows of the whole fleet. It passes this on to four others, a few times a second.
# Vehicles are numbered from 0 in the order of the scenario.

uint64 policy    # The fingerprint of the policy that it runs.
uint32 sequence

# Where each vehicle was last known to be, in m, and how long ago, in s.
# The age is infinite if it has never been heard of.
float32[] x
float32[] y
float32[] age

# The formation's goal, as in VehicleState.
float64 goal_x
float64 goal_y
float64 goal_heading
uint32 goal_version

# The vehicles that have since been sent somewhere of their own,
# with the version and the place of each such goal.
uint16[] own_goal_vehicle
uint32[] own_goal_version
float64[] own_goal_x
float64[] own_goal_y

# The fingerprint of its scenario, as in VehicleState.
uint64 scenario

# The heading of each own goal, in rad.
float64[] own_goal_heading

# The goal's order and the fleet's speed limit, as in VehicleState.
uint32 order_id
uint8 order_kind
float64 speed_limit
uint32 speed_limit_version
