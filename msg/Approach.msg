# Where two vehicles come nearest, in three dimensions and time.

string[2] vehicles
float64 distance
float64 time
