// The path between two waypoints.
#pragma once

#include <memory>
#include <vector>

#include "geometry/dubins.hpp"

namespace kdtspn {

// Shortest paths through further poses. A banked aircraft's other ways between the two have no
// gates.
struct Detour {
  std::vector<Pose> gates;
  double inner_length = 0;  // from the first gate to the last
  Track track;              // the whole leg
};

struct Leg {
  enum class Kind : std::uint8_t {
    kNone,      // not flown: from an open tour's home back to its start
    kStraight,  // for the Euclidean search
    kDirect,    // `path`
    kDetour,    // `detour`
    kGuessed,   // something is in the way, and the length is an estimate
    kBlocked,   // no way round was found, and the length is a penalty
  };
  Kind kind = Kind::kNone;
  double length = 0;
  DubinsPath path;  // of a banked aircraft, only its length; see Steering::Path
  std::shared_ptr<const Detour> detour;
  // Its duration is length / speed + delay; see delay.hpp. Router::time() works that out.
  double delay = 0;
  bool is_timed = false;

  bool has_track() const {
    return kind == Kind::kStraight || kind == Kind::kDirect || kind == Kind::kDetour;
  }
  bool is_obstructed() const { return kind == Kind::kGuessed || kind == Kind::kBlocked; }
};

// The same leg from its other end.
inline Leg reversed(Leg leg) {
  if (leg.kind == Leg::Kind::kDirect) leg.path = reversed(leg.path);
  if (leg.kind == Leg::Kind::kDetour) {
    const Detour& detour = *leg.detour;
    leg.detour = std::make_shared<Detour>(
        Detour{reversed(detour.gates), detour.inner_length, reversed(detour.track)});
  }
  return leg;
}

// The two ends of a leg, and who flies it.
struct Hop {
  int tour;
  int from_site;
  int to_site;
  const Pose& from;
  const Pose& to;
};

}  // namespace kdtspn
