// Ways round the forbidden areas: A* through the roadmap's gates.
#pragma once

#include <optional>
#include <vector>

#include "airspace/roadmap.hpp"

namespace kdtspn {

// A way must pass one of these poses, which lie within `radius` of `centre`. A way of two stops
// may have none at either: it then joins the centres, on any headings.
struct Stop {
  Vec centre;
  double radius = 0;
  std::vector<Pose> poses;

  static Stop at(const Pose& pose) { return {pose.at, 0, {pose}}; }
};

struct Way {
  std::vector<int> picked;               // the pose at each stop
  std::vector<std::vector<Pose>> gates;  // between each stop and the next
  double length = 0;
};

enum class Effort { kEstimate, kQuick, kThorough };

// It finds the shortest way where that is cheap, and otherwise settles for a longer one.
// `expansions` grows by the number of places searched from, which depends on the arguments alone.
std::optional<Way> find_way(const Roadmap& roadmap, const std::vector<Stop>& stops,
                            double shorter_than, Effort effort, std::int64_t& expansions);

}  // namespace kdtspn
