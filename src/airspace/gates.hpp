// Gates are the poses that a detour may pass through. A shortest detour hugs what it avoids, so
// they skirt every outline, in both directions. Narrow channels get some down the middle too.
#pragma once

#include <vector>

#include "airspace/airspace.hpp"

namespace kdtspn {

// `fixed_poses` (runways, starts) get gates on their turning circles, since they cannot be aimed.
std::vector<Pose> place_gates(const Airspace& airspace, const Steering& steering,
                              const std::vector<Pose>& fixed_poses);

}  // namespace kdtspn
