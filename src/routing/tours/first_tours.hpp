// Ways to begin a search.
#pragma once

#include "routing/tours/recreate.hpp"

namespace kdtspn {

// Straight tours: each aircraft gets a sector round the mean base, with regions in proportion to
// its speed.
void divide_by_bearing(Tours& tours, Recreate& recreate, Random& random);

// Gives each waypoint of straight tours the heading that bisects its legs.
void aim_waypoints(Tours& tours);

// Curved tours along the field's rows. The aircraft that has flown least takes the row that it can
// enter soonest. The other regions stay unassigned.
void follow_rows(Tours& tours, Random& random);

}  // namespace kdtspn
