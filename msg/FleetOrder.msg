# An order or a speed limit for a whole fleet. It is internal, and may change in any release.
# Its issuer repeats it until the statuses answer, and vehicles pass it on to a peer that lacks it.

uint64 scenario  # The fingerprint of the sender's scenario.
uint32 sequence  # The number of this copy.

# As in VehicleState. A version of zero means that the message has no order, or no speed limit.
uint32 order_id
uint8 order_kind
uint32 goal_version
float64 goal_x
float64 goal_y
float64 goal_heading
float64 speed_limit
uint32 speed_limit_version

# Five numbers for each leg of a mission: the x, y and heading at its end, the seconds that it takes
# or zero if vehicles find their own ways there, and what its end is to the user.
float64[] itinerary
