// An aircraft that skirts a zone can stray into the clearance round it, or head there too steeply
// to turn away. This finds the way back out.
#pragma once

#include <optional>

#include "airspace/airspace.hpp"

namespace kdtspn {

// The path of at most `longest` that spends least time and depth where `wanted` forbids, stays
// where `bare` allows, and ends at a pose that can fly on. Empty if the start is such a pose.
// With `to_circle`, that pose has room for a whole circle, and so is in no dead end.
std::optional<Track> find_way_out(const Airspace& wanted, const Airspace& bare, const Pose& start,
                                  const Steering& steering, double rho, double longest,
                                  bool to_circle);

}  // namespace kdtspn
