# What the fleet is flying, and how far it has got.

uint8 MODE_WORK=0
uint8 MODE_HOLD=1
uint8 MODE_RETURN=2

std_msgs/Header header
string plan_id
uint8 mode
VehicleStatus[] vehicles
uint32 regions_left
string[] regions_missed  # not visited, and no longer ahead of any aircraft; empty during a hold
string refusal           # why the last plan was not taken up; empty if it was
