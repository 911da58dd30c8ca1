#include "airspace/landmarks.hpp"

#include <numeric>

namespace kdtspn {

std::vector<Airspace::Outline> large_outlines(const Airspace& airspace, double least_size) {
  const std::vector<Airspace::Outline>& outlines = airspace.outlines();
  std::vector<Box> boxes(outlines.size());
  for (std::size_t i = 0; i < outlines.size(); ++i) {
    for (const Vec corner : outlines[i].corners) boxes[i].grow(corner, outlines[i].reach);
  }
  // Sweep along x, and join the groups of boxes that overlap. A fence overlaps all, and joins none.
  std::vector<std::size_t> order(outlines.size());
  std::iota(order.begin(), order.end(), 0);
  std::vector<std::size_t> leaders = order;
  const auto leader_of = [&](std::size_t i) {
    while (leaders[i] != i) i = leaders[i] = leaders[leaders[i]];
    return i;
  };
  std::sort(order.begin(), order.end(),
            [&](auto a, auto b) { return boxes[a].low.x < boxes[b].low.x; });
  for (auto a = order.begin(); a != order.end(); ++a) {
    for (auto b = a + 1; b != order.end() && boxes[*b].low.x <= boxes[*a].high.x; ++b) {
      if (!airspace.is_fence(*a) && !airspace.is_fence(*b) && boxes[*a].overlaps(boxes[*b]))
        leaders[leader_of(*a)] = leader_of(*b);
    }
  }
  std::vector<Box> groups(outlines.size());
  for (std::size_t i = 0; i < outlines.size(); ++i) {
    for (const Vec corner : {boxes[i].low, boxes[i].high}) groups[leader_of(i)].grow(corner, 0);
  }
  std::vector<Airspace::Outline> large;
  for (std::size_t i = 0; i < outlines.size(); ++i) {
    const Vec size = groups[leader_of(i)].high - groups[leader_of(i)].low;
    if (airspace.is_fence(i) || std::max(size.x, size.y) >= least_size)
      large.push_back(outlines[i]);
  }
  return large;
}

}  // namespace kdtspn
