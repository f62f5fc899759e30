# How a vehicle is, for programs. It is sent twice a second, and at once when the mode, a cause,
# a goal, the route or the answer to a `go` changes. /diagnostics says the same in words.

uint8 WAITING=0  # Has had no `go` since its node started.
uint8 RUNNING=1
uint8 STOPPED=2
uint8 HOLDING=3  # Waits for the others to be under way.
uint8 PAUSED=4   # Goes on by itself when the cause has ended.
uint8 HALTED=5   # Has had a fault, and needs a `go`.

uint8 ROUTE_NONE=0  # It follows no routes.
uint8 ROUTE_PLANNING=1
uint8 ROUTE_READY=2

# The stamp is the time of sending, by the sender's calendar. The frame is the world frame.
std_msgs/Header header

uint8 mode
bool arrived  # It is running, within `tolerance` of its goal, and has turned as that asks.

# Sentences for people. Each is empty if there is nothing to say.
string cause          # Why it has halted or is not ready.
string not_ready      # What keeps it from taking a `go` now. A halt does not.
string setup_refusal  # Why the first `go` would refuse the set-up.
string setup_warning  # What the first `go` would warn of.
string warning        # What is amiss while it drives.
string goal_note      # The refusal or warning about the latest goal.
string silent_peers   # Which of those that it watches have timed out.
string unheard        # The topics on which a publisher's QoS did not fit.

# The goal of the formation's centre in m, and the angle by which it turns the formation in rad.
float64 goal_x
float64 goal_y
float64 goal_heading

# The goal that this vehicle alone has been given since the formation's.
bool has_own_goal
float64 own_goal_x
float64 own_goal_y
float64 own_goal_heading

float64 distance_to_goal  # In m. NaN while its place is unknown.
uint8 route

string law       # The name of its control law: `routes`, `point routes` or `springs`.
uint64 policy    # The fingerprint of its policy.
string scenario  # A digest of each aspect of its scenario, as in `goals=1f0c2a9b, links=77e01d42`.

# Ages are in s. They are infinite for what has never arrived.
float64 position_age
float64 peer_age  # That of the oldest state of a peer.
bool has_lidar
float64 scan_age
bool scan_pose_from_tf  # Otherwise the lidar's pose is the scenario's.
float64 scan_fit -1     # As in VehicleState.

float64 rate        # Steps per second, in the last 5 s.
float64 link_loss   # The share of the peers' states that were lost in the last 5 s.
uint32 listens_to   # How many vehicles it subscribes to.
uint8 recent_flags  # The bits of VehicleState's `status` that a step has set since the last status.

# Counts since its node started.
uint64 steps
uint64 late_steps
uint64 filtered_steps
uint64 no_safe_force_steps
uint64 stuck_steps
uint64 rejected_measurements
uint64 dropped_wrong_size
uint64 dropped_not_finite
uint64 dropped_another_policy
uint64 dropped_another_scenario

# What the command `go` needs to show that it came after the last stop.
uint32 session     # Drawn anew whenever the node starts.
float64 uptime     # In s, by the wall clock.
float64 last_stop  # The uptime at which it arrived. Minus infinity if there has been none.

# The latest request of that command: its number, and why it was refused, if it was.
bool has_go_answer
float64 go_number
string go_refusal

# Its order, with the id that the issuer has drawn, and the version that ranks it among the orders.
uint8 ORDER_ACCEPTED=0
uint8 ORDER_DONE=1
uint8 ORDER_FAILED=2  # It has halted, or has no way. The order goes on once that has been mended.
uint8 ORDER_CANCELLED=3
uint32 order_id
uint8 order_state
uint32 goal_version
uint32 refused_order_id  # The one that `goal_note` refuses, or zero.

# What is left of the order, in m and in s. Legs after the present one count as straight.
float64 distance_remaining
float64 time_remaining
uint32 waypoints_remaining

# Its centre in m, which is NaN while unknown, and its speed in m/s.
float64 x
float64 y
float64 speed

# As in VehicleState.
float64 frame_x
float64 frame_y
float64 frame_heading
float64 speed_limit
uint32 speed_limit_version
