# What a vehicle tells its neighbours, the safety filters and the monitor,
# once a step while it has a sound position.

uint8 WAITING=0  # Has had no `go` since its node started.
uint8 RUNNING=1
uint8 STOPPED=2

uint8 FILTERED=1  # The bits of `status`.
uint8 NO_SAFE_FORCE=2
uint8 STUCK=4
uint8 PAUSED=8
uint8 BLOCKED=16
uint8 TURNING=32  # It is near its goal, and has yet to park at the heading that is asked for.
uint8 LOST=64     # It has halted, since its scans do not fit the map.
uint8 DODGING=128 # It steps out of the way of something that moves.

# The stamp is the time of the measurement, on the sender's clock. The frame is the world frame.
std_msgs/Header header

uint64 policy    # The fingerprint of the policy that it runs.
uint32 session   # Drawn anew whenever the node starts.
uint32 sequence  # The number of the step.

# The steered point, in m and m/s. That is the centre, unless a differential drive has a
# policy for one layout, or one of format 2 or 3: then it lies ahead of the axle.
float64 x
float64 y
float64 vx
float64 vy
float64 heading

# The latest total force, in N.
float64 fx
float64 fy

# The goal of the formation's centre.
# Vehicles adopt the goal with the highest version, so none is left behind.
float64 goal_x
float64 goal_y
uint32 goal_version

uint8 mode
uint8 status

# From the steered point to the coasting point, in m: the way that lagging motors still owe.
# Springs join those points.
float64 lead_x
float64 lead_y

# The velocity sent to the base in this step, in its own frame, in m/s and rad/s.
# Zero for a force drive.
float64 cmd_vx
float64 cmd_vy
float64 cmd_wz

# The rest is zero unless the vehicle follows routes.
# This is the velocity that its route asks for, in m/s.
float64 wish_x
float64 wish_y

# The angle by which the goal turns the scenario's formation, in rad.
float64 goal_heading

# Where the way that its linked group shares begins. Members adopt the one with the highest version.
float64 way_x
float64 way_y
uint32 way_version

# The lead that the slowest motors of the certified range would have, in m.
# The safety filters allow for it.
float64 slide_x
float64 slide_y

# The rank with which it claims the way, or the claim that it passes on.
# Zero while nobody is held up.
float64 claim

# The goal that this vehicle alone has been given since the formation's, unless the version is zero.
float64 own_goal_x
float64 own_goal_y
uint32 own_goal_version

# The fingerprint of its scenario. Zero means that the sender does not say.
uint64 scenario

# The heading of its own goal, in rad.
float64 own_goal_heading

# The share of its newest scan's returns that lie on the map's walls, from 0 to 1.
# It is -1 if it fits no scans to a map, or has no returns.
float64 scan_fit -1

# The order that the goal belongs to. Its issuer has drawn the id. That of a scenario's `orders` is
# 1, and a scenario's own goals have 0. The goal of a mission is where that ends.
uint8 GOAL=0
uint8 STREAM=1   # Goals that follow each other closely.
uint8 MISSION=2  # Waypoints or a path. Its itinerary travels in a FleetOrder.
uint8 CANCEL=3   # Every vehicle stands where it is.
uint32 order_id
uint8 order_kind

# The legs of a mission that are done, with a share of the present one, and how many come after it.
float64 progress
uint32 legs_left

# The pose of the formation's centre from which it takes its place now, in m and rad.
float64 frame_x
float64 frame_y
float64 frame_heading

# The fleet's speed limit in m/s, or zero for none. Vehicles adopt the one with the highest version.
float64 speed_limit
uint32 speed_limit_version
