# The planner node's parameters, at their defaults.
/**/kdtspn_planner:
  ros__parameters:
    algorithm: anytime         # or "1", "2"; for requests that name none
    time_limit: 0.0            # seconds, for requests that give none; 0 suits the problem's size
    seed: 1                    # for requests that give none
    threads: 0                 # the most that a request may use; 0 is all cores
    path_step: 10.0            # metres between the poses of a path, at most
    scenario_file: ""          # a scenario to plan at start-up
    max_regions: 20000         # a request with more is refused
    max_vehicles: 200
    max_time_limit: 3600.0
    max_path_samples: 20000    # poses in one plan; path_step is widened to fit
    max_queued_requests: 64    # while this many wait, more are refused as BUSY
    execute_results: true      # whether plan_tours, optimize_tours and scenario_file command the fleet
    execute_cancelled: true    # whether the best plan of a cancelled optimize_tours does so too
    default_visit_margin: 0.0  # metres, for scenarios that have none
    paths_in_answers: true     # if false, the poses are only on the topics, which is quicker
    replan_time_limit: 0.12    # seconds, for replans that give none
    auto_replan: true          # plan unasked for an aircraft that strays or can hold no longer
    add_airfield: false        # whether a scenario with no airfield is given the default one
    click_radius: 50.0         # metres, of a region that is clicked in RViz
    edit_time_limit: 0.15      # seconds to plan after an edit in RViz
    save_folder: ""            # where RViz's menu saves; default the working directory
    terrain_folder: ""         # the only one in which a request may name terrain
    run_id: ""                 # the same across restarts of one run; launch files set it
    state_folder: ""           # where the mission is kept; default kdtspn_planner in ROS_HOME
