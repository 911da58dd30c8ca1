# The planner's parameters beside the follower, where they are not those of planner.yaml.
/**/kdtspn_planner:
  ros__parameters:
    default_visit_margin: 10.0
