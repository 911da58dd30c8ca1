#include "airspace/way_out.hpp"

#include <array>
#include <queue>
#include <set>

namespace kdtspn {
namespace {

constexpr double kHaste = 1e-3;  // in rho: flying on counts as this much depth

struct Effort {
  double angle;  // of a step, and so its length in rho
  std::size_t most_steps;
};
constexpr Effort kToLeave{0.04, 100000};
// All of a dead end is searched before any depth is paid for.
constexpr Effort kToCircle{0.2, 400000};

struct Step {
  Pose pose;
  Piece piece;  // that leads to it
  int parent;
  double flown;
};

bool can_circle(const Airspace& airspace, const Pose& pose, double rho) {
  const auto clears = [&](int turn) {
    return airspace.clears(piece_between(pose, pose, turn, rho, kTau * rho));
  };
  return clears(1) || clears(-1);
}

}  // namespace

// Dijkstra over short turns and straights, keeping one pose to a small cell.
std::optional<Track> find_way_out(const Airspace& wanted, const Airspace& bare, const Pose& start,
                                  double rho, double longest, bool to_circle) {
  if (!bare.allows(start.at)) return std::nullopt;
  const auto [angle, most_steps] = to_circle ? kToCircle : kToLeave;
  const double length = angle * rho;
  std::vector<Step> steps{{start, {}, -1, 0}};
  std::priority_queue<std::pair<double, int>> open;  // the cost is negated
  std::set<std::array<long long, 3>> closed;
  for (open.emplace(0, 0); !open.empty() && steps.size() < most_steps;) {
    auto [cost, index] = open.top();
    open.pop();
    const Step step = steps[index];
    const Vec cell = (4 / length) * (step.pose.at - start.at);
    const auto turned = std::llround(wrap_signed(step.pose.heading - start.heading) / angle);
    if (!closed.insert({std::llround(cell.x), std::llround(cell.y), turned}).second) continue;
    if (wanted.allows(step.pose.at) &&
        (to_circle ? can_circle(wanted, step.pose, rho) : wanted.can_leave(step.pose, rho))) {
      Track track;
      for (; index > 0; index = steps[index].parent) track.push_back(steps[index].piece);
      std::reverse(track.begin(), track.end());
      return track;
    }
    if (step.flown + length > longest) continue;
    for (const int turn : {0, 1, -1}) {
      const Pose next = advanced(step.pose, turn, rho, length);
      const Piece piece = piece_between(step.pose, next, turn, rho, length);
      if (!bare.clears(piece)) continue;
      open.emplace(cost - std::max(-wanted.room_at(next.at).distance, 0.0) - kHaste * rho,
                   steps.size());
      steps.push_back({next, piece, index, step.flown + length});
    }
  }
  return std::nullopt;
}

}  // namespace kdtspn
