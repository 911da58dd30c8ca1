"""Plans as files for autopilots, maps and Gazebo."""
