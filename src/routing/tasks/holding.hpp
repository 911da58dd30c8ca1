// How long an aircraft can wait on a leg, by a dogleg or by laps, clear of the zones.
//
// kdtspn_planner/planning/flight3d/holding.py makes the paths, and tries the same places.
#pragma once

#include "airspace/airspace.hpp"

namespace kdtspn {

// Seconds. A dogleg adds any time up to its own, and each lap any time between these two.
struct HoldingRoom {
  double dogleg = 0;
  double shortest_lap = 0;
  double longest_lap = 0;

  bool has_laps() const { return longest_lap > 0; }
};

// In radii: the most of a straight that a dogleg replaces, round its middle.
inline constexpr double kDoglegSpan = 6;

struct Holder {
  double radius;       // of its turns while it holds
  bool must_be_level;  // where a lap begins, as with a roll rate
  const Pace& pace;
};

// For a leg that begins at `start`, and is itself clear.
HoldingRoom holding_room(const Holder& holder, const Airspace& airspace, const Pose& start,
                         const Track& leg);

}  // namespace kdtspn
