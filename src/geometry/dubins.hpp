// Exact Dubins paths in double precision, built from the centres of the turning circles.
#pragma once

#include <array>
#include <cstdint>

#include "geometry/piece.hpp"

namespace kdtspn {

struct DubinsPath {
  double length = kInfinity;  // infinite when the word does not join the poses
  std::array<double, 3> lengths{};
  std::array<Vec, 2> joints{};         // the direction of flight where two segments meet
  std::array<std::int8_t, 3> turns{};  // +1 left, -1 right, 0 straight
};

// LSL, LSR, LRL, RSR, RSL and RLR, in that order.
std::array<DubinsPath, 6> dubins_words(const Pose& from, const Pose& to, double rho);

DubinsPath shortest_dubins(const Pose& from, const Pose& to, double rho);

// The same path from its other end.
inline DubinsPath reversed(const DubinsPath& path) {
  const auto other_way = [](int turn) { return static_cast<std::int8_t>(-turn); };
  return {path.length,
          {path.lengths[2], path.lengths[1], path.lengths[0]},
          {-1 * path.joints[1], -1 * path.joints[0]},
          {other_way(path.turns[2]), other_way(path.turns[1]), other_way(path.turns[0])}};
}

// Appends the segments of non-zero length.
void append_pieces(const Pose& from, const Pose& to, const DubinsPath& path, double rho,
                   Track& track);

}  // namespace kdtspn
