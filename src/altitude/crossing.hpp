// A way through steep ground, where moving a track little by little finds none: A* over short
// turns and straights, which keeps for each pose the altitudes that it can be reached at.
#pragma once

#include <optional>

#include "altitude/repair_problem.hpp"
#include "routing/tours/warm_start.hpp"

namespace kdtspn {

struct CrossingEnd {
  Pose pose;
  Stretch beyond;    // the rest of the tour on this side
  double to_runway;  // metres along that to the take-off or touchdown
};

// The marks between the two ends, of a way through the regions in order that needs no pause.
std::optional<std::vector<Mark>> find_crossing(const RepairProblem& problem,
                                               const CrossingEnd& from,
                                               const std::vector<int>& regions,
                                               const CrossingEnd& to, double greed, int most_poses,
                                               double seconds);

}  // namespace kdtspn
