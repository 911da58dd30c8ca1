#include "airspace/way_out.hpp"

#include <array>
#include <queue>
#include <set>

namespace kdtspn {
namespace {

constexpr double kRollingLag = 1.5;  // in rolls to the limit
constexpr double kHaste = 1e-3;      // in rho: flying on counts as this much depth

struct Effort {
  double angle;  // of a step, and so its length in rho
  std::size_t most_steps;
};
constexpr Effort kToLeave{0.04, 100000};
// All of a dead end is searched before any depth is paid for.
constexpr Effort kToCircle{0.2, 400000};

struct Step {
  Pose pose;
  int turn;  // that leads to it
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
                                  const Steering& steering, double rho, double longest,
                                  bool to_circle) {
  if (!bare.allows(start.at)) return std::nullopt;
  const auto [angle, most_steps] = to_circle ? kToCircle : kToLeave;
  const double length = angle * rho;
  std::vector<Step> steps{{start, 0, -1, 0}};
  std::priority_queue<std::pair<double, int>> open;  // the cost is negated
  std::set<std::array<long long, 4>> closed;
  Track track;
  // A banked aircraft goes on for a while before it turns.
  const Steering::Banked* banked = steering.banked();
  const double lag =
      banked ? kRollingLag * banked->solver.airspeed * banked->solver.roll.to_limit() : 0;
  const auto is_out = [&](const Pose& pose) {
    const Pose later = advanced(pose, 0, 0, lag);
    return wanted.allows(pose.at) && (!banked || wanted.clears(Piece::line(pose.at, later.at))) &&
           (to_circle ? can_circle(wanted, later, rho) : wanted.can_leave(later, rho));
  };
  for (open.emplace(0, 0); !open.empty() && steps.size() < most_steps;) {
    auto [cost, index] = open.top();
    open.pop();
    const Step step = steps[index];
    const Vec cell = (4 / length) * (step.pose.at - start.at);
    const auto turned = std::llround(wrap_signed(step.pose.heading - start.heading) / angle);
    const auto bank = std::llround(step.pose.bank * (1 + lag / length));
    if (!closed.insert({std::llround(cell.x), std::llround(cell.y), turned, bank}).second) continue;
    if (is_out(step.pose)) {
      std::vector<int> way;
      for (; index > 0; index = steps[index].parent) way.push_back(index);
      track.clear();
      for (auto at = way.rbegin(); at != way.rend(); ++at)
        steering.advance(steps[steps[*at].parent].pose, steps[*at].turn, length, track);
      return track;
    }
    for (const int turn : {0, 1, -1}) {
      track.clear();
      const Pose next = steering.advance(step.pose, turn, length, track);
      const double flown = step.flown + length_of(track);
      if (flown > longest || !bare.clears(track)) continue;
      open.emplace(cost - std::max(-wanted.room_at(next.at).distance, 0.0) - kHaste * rho,
                   steps.size());
      steps.push_back({next, turn, index, flown});
    }
  }
  return std::nullopt;
}

}  // namespace kdtspn
