"""Guidance and simulated aircraft, free of ROS."""
