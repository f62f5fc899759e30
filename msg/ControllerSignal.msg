# The output z of a vehicle's REN, for its neighbours or those near it.
# A receiver feeds each sample in at most once.

uint64 policy    # The fingerprint of the policy that it runs.
uint32 session   # Drawn anew whenever the node starts.
uint32 sequence  # The number of the step.

float64[] z

# Whom it is meant for, numbered from 0 in the order of the scenario.
# Empty if the policy sends z over the links.
uint16[] listeners
