float64 x
float64 y
float64 heading              # radians anticlockwise from +x (east)
GeoPoint[<=1] geo_position   # in place of x and y
