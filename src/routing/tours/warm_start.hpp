// Takes up the tours of an earlier plan.
#pragma once

#include "routing/tours/recreate.hpp"
#include "routing/tours/refine.hpp"

namespace kdtspn {

// What is left of an earlier tour: poses along it, each joined to the next by one turn or straight.
// The last is where it ended. It is empty for an aircraft that had none.
struct Mark {
  Pose pose;
  int region;  // that was visited there, or kNone
};
using EarlierTour = std::vector<Mark>;

// Lays the tours as they were, as far as the problem allows. An aircraft that is off its tour gets
// the best way back to it. Regions that no tour crosses stay unassigned.
void follow_earlier_tours(Tours& tours, const std::vector<EarlierTour>& earlier, Recreate& recreate,
                          Refine& refine, Random& random);

}  // namespace kdtspn
