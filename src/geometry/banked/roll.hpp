// Where an aircraft goes, through the air, as it rolls from level at its fastest rate.
//
// Bank is measured here in seconds of rolling, left positive. It stays at its limit when those
// seconds go on past `to_limit()`, so one number describes a whole turn: roll in for x seconds, and
// out for as many. Distances are in seconds too, at the airspeed.
#pragma once

#include <vector>

#include "geometry/plane.hpp"

namespace kdtspn {

inline constexpr double kGravity = 9.80665;

// `a` turned by the angle of the unit vector `by`.
inline Vec rotated(Vec a, Vec by) { return by.x * a + by.y * left_of(a); }
inline Vec mirrored(Vec a, int side) { return {a.x, side * a.y}; }

class Roll {
 public:
  // In metres a second, radians, and radians a second. The rate may be infinite.
  Roll(double airspeed, double max_bank, double rate);

  // After x seconds. `turned` is even in x; `turn_rate` and `at` are odd.
  struct State {
    double turned;
    double turn_rate;
    Vec ahead;  // direction(turned)
    Vec at;

    // From the start to the end of the turn whose middle this is.
    double chord() const { return 2 * dot(at, ahead); }
  };
  State after(double x) const;
  // The x >= 0 after which it has turned this far.
  double seconds_to_turn(double angle) const;
  double seconds_to_turn_at(double turn_rate) const;

  double rate() const { return rate_; }
  double to_limit() const { return to_limit_; }
  double turned_at_limit() const { return limit_.turned; }
  double max_turn_rate() const { return limit_.turn_rate; }
  // Of the circle flown at the limit: x is ahead of where the roll began, and y to the left.
  Vec centre() const { return centre_; }

 private:
  State heading_after(double x) const;

  double gain_;  // g / V: the turn rate is this times tan(bank)
  double rate_;
  double to_limit_;
  State limit_;
  Vec centre_;
  std::vector<State> table_;  // evenly spaced up to the limit
};

}  // namespace kdtspn
