// First guesses at a banked path, which take every turn to reach the limit.
#include <utility>

#include "geometry/banked/search.hpp"

namespace kdtspn {
namespace {

constexpr double kNearEnough = 0.02;  // seconds; one more step of Newton's method is then exact
constexpr double kScanError = 0.15;   // radians, between two of the middle turns
constexpr double kSmallTurn = 0.5;    // radians; a circle gives the time of such a turn well enough

}  // namespace

void BankedSolver::Search::add(const Guess& guess) {
  if (count_ < static_cast<int>(guesses_.size())) guesses_[count_++] = guess;
}

// `apart` is the length of the tangent between the two circles.
void BankedSolver::Search::add_straight(double seconds, double apart, const End& start,
                                        const End& goal, int side, int other_side, double first,
                                        double last) {
  const double held = 2 * roll_.turned_at_limit();
  const bool is_long = apart > 3 * roll_.to_limit() + 0.01 * per_radian_;
  const bool are_circles =
      first + start.least >= held && last + goal.least >= held && apart >= 2 * roll_.centre().x;
  const bool is_exact = first > 0 && last > 0 && (are_circles || (is_long && held < kSmallTurn));
  if ((is_exact || is_long) && !all_)
    horizon_ = std::min(horizon_, seconds + (is_exact ? 1 : 2) * doubt_);
  add({seconds, 0, {side * first, 0, other_side * last}, 0, is_exact});
}

double BankedSolver::Search::fixed_seconds(const End& start, const End& goal) const {
  return 2 * (per_turn_ - roll_.centre().x) + (start.least + goal.least) * per_radian_ -
         start.bank - goal.bank;
}

// The two turns add up to a known angle, so the straight follows from the wind triangle.
void BankedSolver::Search::guess_same_sides(int side) {
  const End &start = starts_[side > 0], &goal = goals_[side > 0];
  const double heading = from_.after.heading;
  double turned = wrap_from(-2 * slack_, side * (to_.before.heading - heading));
  for (; turned < 2 * kTau; turned += kTau) {
    const double turning = fixed_seconds(start, goal) + turned * per_radian_;
    const Vec rest = span_ + goal.centre - start.centre - turning * drift_;
    const double apart = seconds_straight(rest);
    if (turning + apart > horizon_) return;
    const double first =
        apart < 1e-7 ? turned / 2
                     : wrap_from(-slack_, side * (rough_bearing(rest - apart * drift_) - heading));
    if (first <= turned + slack_)
      add_straight(turning + apart, apart, start, goal, side, side, first, turned - first);
  }
}

// The goal's circle drifts, and may overlap the start's for a while. Before and after that, the
// time of the path less the time of the drift only falls.
void BankedSolver::Search::guess_opposite_sides(int side) {
  const Vec centres = span_ + goals_[side < 0].centre - starts_[side > 0].centre;
  const double width = 2 * roll_.centre().y, speed = dot(drift_, drift_);
  const double along = dot(centres, drift_), room = dot(centres, centres) - width * width;
  const double first = soonest_ - doubt_, squared = along * along - speed * room;
  if (speed == 0 ? room > -1e-9 * width * width : squared <= 0)
    return guess_tangent(side, centres, first, kInfinity);
  if (speed == 0) return;
  const double half = std::sqrt(squared);
  guess_tangent(side, centres, first, (along - half) / speed);
  guess_tangent(side, centres, std::max(first, (along + half) / speed), kInfinity);
}

void BankedSolver::Search::guess_tangent(int side, Vec centres, double earliest, double latest) {
  if (earliest > std::min(latest, horizon_)) return;
  const End &start = starts_[side > 0], &goal = goals_[side < 0];
  const double width = 2 * roll_.centre().y;
  struct Tangent {
    double apart, heading, slope;
  };
  const auto tangent_at = [&](double seconds) {
    const Vec span = centres - seconds * drift_;
    const double apart = std::sqrt(std::max(dot(span, span) - width * width, 0.0));
    const Vec ahead = apart * span + (side * width) * left_of(span);
    return Tangent{apart, side * rough_bearing(ahead), 1 + dot(drift_, ahead) / dot(span, span)};
  };
  // Its turns add up to no less than the angle between the two ends.
  const double least = fixed_seconds(start, goal) + (std::abs(turn_) - 2 * slack_) * per_radian_;
  const Vec rest = centres - horizon_ * drift_;
  const double room = std::max(horizon_ - least, 0.0) + 2 * width;
  if (horizon_ < kInfinity && (least > horizon_ || dot(rest, rest) > room * room)) return;
  const Tangent initial = tangent_at(earliest);
  const double first = wrap_from(-slack_, initial.heading - side * from_.after.heading);
  const double last = wrap_from(-slack_, initial.heading - side * to_.before.heading);
  const double fixed = fixed_seconds(start, goal) + (first + last) * per_radian_;
  for (int laps = -2; laps <= 2; ++laps) {
    const double turning = fixed + laps * kTau * per_radian_;
    double late = turning + initial.apart - earliest;
    if (late < 0) continue;
    if (earliest + late / (1 + wind_) > std::min(latest, horizon_)) return;
    // A turn is a lap shorter only if the tangent swings so far that the turn starts again.
    const double drifted = wind_ * late / (1 - wind_);
    const double needed =
        kTau - slack_ - (laps == -1 ? std::max(first, last) : std::min(first, last));
    if (laps < 0 && needed * (initial.apart - 2 * drifted) > drifted) continue;
    Tangent tangent = initial;
    double seconds = earliest, swung = 0;
    for (int i = 0; i < kMostIterations / 2 && std::abs(late) > std::min(kNearEnough, doubt_);
         ++i) {
      if (seconds == latest && late > 0) break;
      seconds = std::clamp(seconds + late / tangent.slope, earliest, latest);
      tangent = tangent_at(seconds);
      swung = wrap_from(-kPi, tangent.heading - initial.heading);
      late = turning + 2 * swung * per_radian_ + tangent.apart - seconds;
    }
    if (std::abs(late) > doubt_ || seconds > horizon_) continue;
    const double one = wrap_from(-slack_, first + swung);
    const double other = first + last + 2 * swung + laps * kTau - one;
    if (other >= -slack_)
      add_straight(seconds + late / tangent.slope, tangent.apart, start, goal, side, -side, one,
                   other);
  }
}

// Looks through the middle turns for those that put the outer circles the right distance apart.
void BankedSolver::Search::guess_three_turns(int side) {
  const End &start = starts_[side > 0], &goal = goals_[side > 0];
  const std::vector<Middle>& middles = solver_.middles_;
  const Vec centres = span_ + goal.centre - start.centre;
  const double reach = solver_.widest_apart_ + wind_ * horizon_;
  if (dot(centres, centres) > reach * reach) return;
  const double slack = slack_ + 1.5 * roll_.turned_at_limit() + kScanError;
  double turned = wrap_from(-kTau, side * (goal.level->heading - start.level->heading));
  for (; turned < 2 * kTau; turned += kTau) {
    const double turning = turned * per_radian_ + 2 * per_turn_ - start.bank - goal.bank;
    const Vec span = centres - turning * drift_;
    // The outer turns cannot be negative, so the middle one makes up for a total that is.
    const std::size_t least = solver_.last_middle_within(-turned / 2 - slack);
    if (turning + middles[least].extra > horizon_) continue;
    const double farthest =
        solver_.widest_apart_ + wind_ * std::min(horizon_ - turning, middles.back().extra);
    if (dot(span, span) > farthest * farthest) continue;
    double before = 0;
    for (std::size_t i = least; i < middles.size(); ++i) {
      const Middle &a = middles[i - (i > 0)], &b = middles[i];
      if (turning + a.extra > horizon_) break;
      const Vec apart = span - b.extra * drift_;
      const double error = dot(apart, apart) - b.apart * b.apart;
      const double old = std::exchange(before, error);
      if (i == least || (old > 0) == (error > 0)) continue;
      const double old_gap = norm(span - a.extra * drift_) - a.apart;
      const double share = old_gap / (old_gap - (norm(apart) - b.apart));
      const auto between = [&](double Middle::* field) {
        return a.*field + share * (b.*field - a.*field);
      };
      const double peak = between(&Middle::peak), half = between(&Middle::turned);
      const double extra = between(&Middle::extra), dip = peak > 0 ? 2 * half : 0;
      const double heading = rough_bearing(span - extra * drift_) - start.level->heading;
      const double first = wrap_from(std::max(start.least, dip) - slack, side * heading + half);
      const double last = turned + 2 * half - first;
      if (last < std::max(goal.least, dip) - slack) continue;
      const double held = 2 * roll_.turned_at_limit() + kScanError;
      if (first > held && last > held && !all_)
        horizon_ = std::min(horizon_, turning + extra + 2 * doubt_ + 0.05 * per_radian_);
      add({turning + extra - 0.02 * per_radian_, side, {first, peak, last}, turned, false});
    }
  }
}

}  // namespace kdtspn
