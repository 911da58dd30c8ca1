# The planner's parameters beside autopilot_node, where they are not those of planner.yaml.
/**/kdtspn_planner:
  ros__parameters:
    add_airfield: true
    default_visit_margin: 10.0
