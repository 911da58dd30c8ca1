# An aircraft was seen to reach a region, or to finish its tour.

uint8 KIND_REGION=0
uint8 KIND_HOME=1

std_msgs/Header header
uint8 kind
string vehicle
string region  # empty for KIND_HOME
