std_msgs/Header header
bool percentage      # Whether the limit is in per cent of the top speed, and not in m/s.
float64 speed_limit  # Zero lifts it.
