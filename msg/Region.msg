# A point, a disk or a polygon, in metres. z is not used.

string name
geometry_msgs/Point center
float64 radius                 # 0 makes a point
geometry_msgs/Point[] polygon  # if not empty, this is the shape, and center is not used

# In place of center or polygon. They need Scenario.origin, or a base given this way.
GeoPoint[<=1] geo_center
GeoPoint[] geo_polygon
