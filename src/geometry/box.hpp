// A rectangle along the axes. It begins empty.
#pragma once

#include "geometry/plane.hpp"

namespace kdtspn {

struct Box {
  Vec low{kInfinity, kInfinity};
  Vec high{-kInfinity, -kInfinity};

  void grow(Vec point, double margin) {
    low = {std::min(low.x, point.x - margin), std::min(low.y, point.y - margin)};
    high = {std::max(high.x, point.x + margin), std::max(high.y, point.y + margin)};
  }

  bool overlaps(const Box& other) const {
    return low.x <= other.high.x && other.low.x <= high.x && low.y <= other.high.y &&
           other.low.y <= high.y;
  }

  double squared_distance_to(Vec point) const {
    const Vec gap{std::max(std::max(low.x - point.x, point.x - high.x), 0.0),
                  std::max(std::max(low.y - point.y, point.y - high.y), 0.0)};
    return dot(gap, gap);
  }
};

}  // namespace kdtspn
