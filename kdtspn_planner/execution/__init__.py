"""A fleet in flight, with no ROS and no MAVLink."""
