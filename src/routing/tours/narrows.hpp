// Finds poses for a run of waypoints and the ways between them, all at once. In a corridor or a
// street few poses can be flown, and which of them connect shows only in the roadmap.
#pragma once

#include <optional>

#include "routing/common/random.hpp"
#include "routing/tours/pricing.hpp"

namespace kdtspn {

// A pose in the site that can be flown through, most often along the nearest wall. One try.
std::optional<Pose> draw_flyable_pose(const Problem& problem, int site, double rho, Random& random);

// Gives new poses to the waypoints beside the obstructed leg that leaves `from`. Returns false,
// with nothing changed, when that would add more than `allowance` to the lengths guessed.
bool pass_obstruction(Tours& tours, int from, double allowance, Random& random);

// Inserts a region into whichever of these legs is cheapest by the ways that can really be flown.
// Distances mislead where a corridor can only be entered from far away. Returns false, with nothing
// changed, if it finds no way.
bool insert_by_ways(Tours& tours, int region, const std::vector<int>& legs, const Pricing& pricing,
                    Random& random);

// Works forward from the obstructed leg that leaves `from`, until it meets a leg that is clear.
void clear_the_way(Tours& tours, int from, Effort effort, Random& random);

}  // namespace kdtspn
