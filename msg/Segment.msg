# A line or an arc.

float64 length
float64 curvature  # positive turns left
