# A pose on a tour that is inside these regions.

float64 x
float64 y
float64 heading
string[] regions
float64 time  # seconds after the start of the tour
