#include "geometry/banked/roll.hpp"

namespace kdtspn {
namespace {

constexpr int kIntervals = 128;
constexpr double kInstant = 1e10;  // radians a second
// An aircraft that would turn further than this while it rolls in is held to a lower bank.
constexpr double kMostTurned = kPi / 2;

}  // namespace

Roll::Roll(double airspeed, double max_bank, double rate)
    : gain_(kGravity / airspeed), rate_(std::min(rate, kInstant)) {
  const double steepest = std::atan(std::sqrt(std::expm1(2 * kMostTurned * rate_ / gain_)));
  to_limit_ = std::min(max_bank, steepest) / rate_;
  const double step = to_limit_ / kIntervals;
  table_.push_back(heading_after(0));
  for (int i = 1; i <= kIntervals; ++i) {  // by Simpson's rule
    State next = heading_after(i * step);
    const Vec sum = table_.back().ahead + 4 * heading_after((i - 0.5) * step).ahead + next.ahead;
    next.at = table_.back().at + (step / 6) * sum;
    table_.push_back(next);
  }
  limit_ = table_.back();
  centre_ = limit_.at + (1 / limit_.turn_rate) * left_of(limit_.ahead);
}

// The integral of g tan(bank) / V is -g ln(cos(bank)) / (V rate).
Roll::State Roll::heading_after(double x) const {
  const double slope = std::tan(rate_ * x);
  const double turned = gain_ / (2 * rate_) * std::log1p(slope * slope);
  return {turned, gain_ * slope, direction(turned), {}};
}

Roll::State Roll::after(double x) const {
  const double size = std::abs(x);
  State state;
  if (size >= to_limit_) {
    state.turn_rate = limit_.turn_rate;
    state.turned = limit_.turned + limit_.turn_rate * (size - to_limit_);
    state.ahead = direction(state.turned);
    state.at = centre_ - (1 / limit_.turn_rate) * left_of(state.ahead);
  } else if (size == 0) {
    return table_[0];
  } else {  // a cubic Hermite spline
    state = heading_after(size);
    const double step = to_limit_ / kIntervals;
    const int index = std::min(static_cast<int>(size / step), kIntervals - 1);
    const double t = size / step - index;
    const State &a = table_[index], &b = table_[index + 1];
    state.at = a.at + (t * t * (3 - 2 * t)) * (b.at - a.at) +
               (step * t * (1 - t)) * ((1 - t) * a.ahead - t * b.ahead);
  }
  return x > 0 ? state : State{state.turned, -state.turn_rate, state.ahead, -1 * state.at};
}

double Roll::seconds_to_turn(double angle) const {
  if (angle >= limit_.turned) return to_limit_ + (angle - limit_.turned) / limit_.turn_rate;
  return std::atan(std::sqrt(std::expm1(2 * rate_ / gain_ * std::max(angle, 0.0)))) / rate_;
}

double Roll::seconds_to_turn_at(double turn_rate) const {
  return std::atan(turn_rate / gain_) / rate_;
}

}  // namespace kdtspn
