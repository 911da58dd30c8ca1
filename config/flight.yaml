# The parameters of the nodes that fly, at their defaults.
/**/kdtspn_follower:
  ros__parameters:
    lead_time: 0.65            # seconds that the aircraft takes to roll into a turn
    frequency: 0.7             # of the cross-track loop, in radians per second
    max_bank_deg: 0.0          # 0 takes the scenario's, or else 35
    odometry_timeout: 1.0      # seconds without odometry until an aircraft is told to circle
    point_tolerance: 5.0       # metres within which a point counts as visited
    enable_stamped_cmd_vel: false  # whether cmd_vel is a TwistStamped
    publish_tf: true           # whether to publish each aircraft's frame, <vehicle>/base_link
    run_id: ""                 # as for the planner
    state_folder: ""

/**/kdtspn_autopilot:
  ros__parameters:
    connect: ""                # NAME=ADDRESS for each vehicle, with spaces between
    arm: false                 # whether to arm each vehicle at its departure
    keep_schedule: true        # whether to change the airspeed by up to 12% to be on time
    odometry_timeout: 3.0      # seconds without a position until an aircraft is silent
    point_tolerance: 5.0
    publish_tf: true
    run_id: ""
    state_folder: ""

/**/kdtspn_simulator:
  ros__parameters:
    model: point-mass          # or jsbsim, or gazebo
    window: false              # whether the model gazebo opens its window
    wind_east: 0.0             # the air's velocity in metres per second
    wind_north: 0.0
    rate: 20.0                 # odometry messages per simulated second
    real_time_factor: 1.0      # simulated seconds per real one, at most
    enable_stamped_cmd_vel: false

/**/kdtspn_inner_loop:
  ros__parameters:
    plan_file: ""              # the plan that the Gazebo world was exported from
    enable_stamped_cmd_vel: false
