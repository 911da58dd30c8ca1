"""A fleet in flight: its orders, its progress, holding and replanning. None of it needs ROS."""
