std_msgs/Header header  # the paths and markers of this plan have the same stamp
Tour[] tours            # one per vehicle, in order

float64 longest_tour
float64 mission_time
float64 lower_bound     # on longest_tour when all speeds are equal, else on mission_time

uint8 algorithm         # a constant of SolverOptions
uint64 seed
float64 planning_time

Approach[<=1] closest_approach  # empty when fewer than two vehicles fly
string[] warnings
string[] notes

Scenario scenario       # as planned: in local metres, with every region named
