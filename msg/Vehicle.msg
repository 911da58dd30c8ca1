# One aircraft. A field left at zero or empty comes from the scenario.

string name  # part of its topic names; default uav1, uav2, ...
float64 rho
float64 speed
float64 max_bank_deg
float64[<=1] wind_speed
float64 max_length
float64[<=1] altitude
Region[<=1] base
float64[<=1] base_heading  # needs base, or else applies to the scenario's base
PlanarPose[<=1] start      # set for an aircraft that is already flying
