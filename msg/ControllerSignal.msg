# The output z of a vehicle's REN, for its neighbours. A receiver feeds each sample in at most once.

uint64 policy    # The fingerprint of the policy that it runs.
uint32 session   # Drawn anew whenever the node starts.
uint32 sequence  # The number of the step.

float64[] z
