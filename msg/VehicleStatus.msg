uint8 PHASE_UNKNOWN=0    # it sends no usable odometry
uint8 PHASE_WAITING=1    # on the ground
uint8 PHASE_WORKING=2    # with regions ahead of it
uint8 PHASE_RETURNING=3
uint8 PHASE_LANDING=4    # on the final approach
uint8 PHASE_HOLDING=5    # circling, or on its way to
uint8 PHASE_HOME=6       # circling after a tour that does not land
uint8 PHASE_LANDED=7
uint8 PHASE_LOST=8       # named so in a replan

string name
uint8 phase
string[] regions_done   # in this mission, in the order that it reached them
float64 distance_to_go  # metres
float64 time_to_go      # seconds, with any wait on the ground
float64 distance_flown  # in this mission
float64 range_left      # metres of its max_length; infinite if it has none
float64 time_left       # seconds of its max_time; infinite if it has none
string problem          # empty if there is none
