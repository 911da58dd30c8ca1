#include "geometry/banked/solver.hpp"

#include "geometry/banked/search.hpp"

namespace kdtspn {
namespace {

constexpr int kRollingMiddles = 6;
constexpr int kHoldingMiddles = 18;

}  // namespace

BankedPath BankedSolver::Search::run(std::vector<BankedPath>* all) {
  if (soonest_ >= bound_) return best_;
  all_ = all;
  const bool is_bounded = bound_ < kInfinity;
  for (const int side : {1, -1}) {
    starts_[side > 0] = end_of(from_, side, 1);
    goals_[side > 0] = end_of(to_, side, -1);
  }
  horizon_ = bound_ + doubt_;
  for (const int side : {1, -1}) guess_same_sides(side);
  for (const int side : {1, -1}) guess_opposite_sides(side);
  for (const int side : {1, -1}) guess_three_turns(side);
  while (count_ > 0) {
    const auto is_sooner = [](const Guess& a, const Guess& b) { return a.seconds < b.seconds; };
    Guess& next = *std::min_element(guesses_.begin(), guesses_.begin() + count_, is_sooner);
    if (next.seconds > bound_ + doubt_) break;
    refine(next);
    next = guesses_[--count_];
  }
  if (soonest_ < kShortPath * roll_.to_limit() && bound_ > soonest_ + doubt_) try_short_paths();
  if (best_.seconds == kInfinity && !is_bounded) try_everywhere();
  return best_;
}

BankedSolver::Search::End BankedSolver::Search::end_of(const AirPose& pose, int side,
                                                       int sense) const {
  const double bank = side * pose.bank;
  const AirPose::Level& level = (bank > 0) == (sense > 0) ? pose.before : pose.after;
  const Vec centre{sense * roll_.centre().x, side * roll_.centre().y};
  return {&level, bank, bank > 0 ? 2 * pose.turned : 0,
          level.offset + rotated(centre, level.ahead)};
}

BankedSolver::BankedSolver(double speed, Vec wind, double max_bank, double roll_rate)
    : airspeed(speed),
      drift((1 / speed) * wind),
      roll(speed, max_bank, roll_rate),
      wind_(norm(drift)) {
  const double limit = roll.to_limit();
  const double longest = roll.seconds_to_turn(kPi / 2 + bearing(roll.centre()));
  for (int i = 0; i <= kRollingMiddles + kHoldingMiddles; ++i) {
    const double peak = i <= kRollingMiddles
                            ? limit * (1 - 2.0 * i / kRollingMiddles)
                            : -limit - (longest - limit) * (i - kRollingMiddles) / kHoldingMiddles;
    const Roll::State turn = roll.after(peak);
    const double apart = std::abs(2 * dot(roll.centre(), turn.ahead) - turn.chord());
    middles_.push_back({peak, turn.turned, apart, 2 * (turn.turned / roll.max_turn_rate() - peak)});
    widest_apart_ = std::max(widest_apart_, apart);
  }
}

std::size_t BankedSolver::last_middle_within(double turned) const {
  const double first = middles_[kRollingMiddles].turned;
  if (turned <= first) return 0;
  const double share = (turned - first) / (middles_.back().turned - first);
  return kRollingMiddles + static_cast<std::size_t>(std::min(share, 1.0) * kHoldingMiddles);
}

double BankedSolver::heading_for(const Pose& pose) const {
  return pose.heading - std::asin(cross(pose.ahead, drift));
}

// The turn rate through the air is curvature * Vg^2 / (V cos c), for a crab angle c.
double BankedSolver::bank_for(const Pose& pose, double curvature) const {
  const double across = cross(pose.ahead, drift), crab = std::sqrt(1 - across * across);
  const double speed = crab + dot(pose.ahead, drift);
  const double seconds = roll.seconds_to_turn_at(curvature * airspeed * speed * speed / crab);
  return std::clamp(seconds / roll.to_limit(), -1.0, 1.0);
}

AirPose BankedSolver::in_air(const Pose& pose) const {
  const double across = cross(pose.ahead, drift), heading = wrap_signed(heading_for(pose));
  const Vec nose = rotated(pose.ahead, {std::sqrt(1 - across * across), -across});
  const int side = sign(pose.bank);
  const Roll::State rolled = roll.after(std::abs(pose.bank) * roll.to_limit());
  const auto level = [&](int sense) {
    const Vec ahead = rotated(nose, mirrored(rolled.ahead, sense * side));
    return AirPose::Level{sense * rotated(mirrored(rolled.at, -sense * side), ahead),
                          heading + sense * side * rolled.turned, ahead};
  };
  return {pose.at, pose.bank * roll.to_limit(), rolled.turned, level(-1), level(1)};
}

BankedPath BankedSolver::fastest(const AirPose& from, const AirPose& to, Effort effort,
                                 double faster_than) const {
  return Search(*this, from, to, effort, faster_than).run();
}

std::vector<BankedPath> BankedSolver::alternatives(const AirPose& from, const AirPose& to) const {
  std::vector<BankedPath> paths{fastest(from, to)};
  if (paths[0].seconds == kInfinity) return {};
  const double lap = kTau / roll.max_turn_rate() / (1 - norm(drift)) + 4 * roll.to_limit();
  Search(*this, from, to, Effort::kExact, paths[0].seconds + lap).run(&paths);
  std::stable_sort(paths.begin(), paths.end(),
                   [](const BankedPath& a, const BankedPath& b) { return a.seconds < b.seconds; });
  const auto is_same = [](const BankedPath& a, const BankedPath& b) {
    return std::abs(a.peaks[0] - b.peaks[0]) + std::abs(a.seconds - b.seconds) < 1e-4;
  };
  paths.erase(std::unique(paths.begin(), paths.end(), is_same), paths.end());
  return paths;
}

}  // namespace kdtspn
