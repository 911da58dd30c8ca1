string vehicle
float64 length
float64 duration
float64 rho
float64 speed
float64 altitude

# These two define the tour exactly. An unused vehicle has no segments.
PlanarPose start
Segment[] segments

nav_msgs/Path path  # samples of the same; empty for an unused vehicle
Waypoint[] waypoints
