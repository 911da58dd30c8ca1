# A mission, in metres, seconds and radians. A field left at zero or empty takes its default.

Region base
float64[<=1] base_heading  # a fixed runway direction
Region[] regions           # each must be convex

uint32 vehicle_count       # may be 0 when vehicles is filled
Vehicle[] vehicles

float64 rho                # minimum turning radius
float64 speed              # default 20
float64 max_bank_deg       # with speed and wind_speed, in place of rho
float64 wind_speed
float64 max_length         # per vehicle; default no limit

float64 altitude
float64 altitude_step      # vehicle i flies at altitude + i * altitude_step
float64 min_separation     # nearer than this gives a warning; default 10
float64 visit_margin       # go this deep into each region

Region[] no_fly
Region geofence            # a polygon; default none
float64 clearance          # kept from zones and from the fence

string frame_id            # default "map"
GeoPoint[<=1] origin       # where (0, 0) is; default the base, if that has a geo_center
