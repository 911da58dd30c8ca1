# A place on the WGS 84 ellipsoid.

float64 latitude   # degrees north
float64 longitude  # degrees east
float64 altitude   # metres above sea level; used only in an origin
