# The planner's parameters for real aircraft: nothing is flown until execute is called.
/**/kdtspn_planner:
  ros__parameters:
    execute_results: false
    execute_cancelled: false
    add_airfield: true
    default_visit_margin: 10.0
