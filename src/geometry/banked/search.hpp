// One search for a banked path. guesses.cpp and refinement.cpp have its two stages.
#pragma once

#include "geometry/banked/solver.hpp"

namespace kdtspn {

// To 1e-5 radians (Abramowitz and Stegun 4.4.47).
inline double rough_bearing(Vec a) {
  const double x = std::abs(a.x), y = std::abs(a.y);
  const double t = std::min(x, y) / (std::max(x, y) + 1e-300), s = t * t;
  double angle =
      t * (0.999866 + s * (-0.3302995 + s * (0.180141 + s * (-0.085133 + s * 0.0208351))));
  if (y > x) angle = kPi / 2 - angle;
  return std::copysign(a.x < 0 ? kPi - angle : angle, a.y);
}

// The same angle in [least, least + 2 pi).
inline double wrap_from(double least, double angle) {
  const double laps = (angle - least) * (1 / kTau) + 64;  // positive, so that a cast rounds down
  return angle - kTau * (static_cast<int>(laps) - 64);
}

// Works through the air, where the goal drifts upwind. A turn that reaches the limit is a circle
// with a fixed offset, so guesses come from the geometry of circles, and Newton's method then
// allows for the turns that do not.
class BankedSolver::Search {
 public:
  Search(const BankedSolver& solver, const AirPose& from, const AirPose& to, Effort effort,
         double faster_than)
      : solver_(solver),
        roll_(solver.roll),
        from_(from),
        to_(to),
        drift_(solver.drift),
        wind_(solver.wind_),
        span_((1 / solver.airspeed) * (to.at - from.at)),
        per_radian_(1 / roll_.max_turn_rate()),
        per_turn_(2 * (roll_.to_limit() - roll_.turned_at_limit() * per_radian_)),
        doubt_(0.5 * roll_.to_limit() + 1e-3 * per_radian_),
        slack_(0.6 * roll_.turned_at_limit() + 1e-3),
        tolerance_(effort == Effort::kExact ? kExactly + 1e-15 * norm(span_) : kRoughly),
        effort_(effort),
        bound_(faster_than),
        soonest_(seconds_straight(span_)),
        turn_(wrap_from(-kPi, to.before.heading - from.after.heading)) {}

  // With `all`, it keeps every path that it meets.
  BankedPath run(std::vector<BankedPath>* all = nullptr);

 private:
  static constexpr int kMostIterations = 16;
  // Seconds at the airspeed, by which a path may miss its goal.
  static constexpr double kExactly = 1e-10;
  static constexpr double kRoughly = 2e-4;
  // In rolls to the limit: a path shorter than this may have no turn that reaches the limit.
  static constexpr double kShortPath = 7;

  // One end of a path whose turn there is to one side. A whole turn would begin or end at `level`.
  struct End {
    const AirPose::Level* level;
    double bank;   // toward that side
    double least;  // radians that the whole turn must make, to reach the bank
    Vec centre;
  };

  // A path to be refined. With a straight, `values` are the turns beyond the least, left positive.
  // Without, they are the peaks toward `side`, and `turned` is the sum of the turns.
  struct Guess {
    double seconds;
    int side;  // 0 with a straight
    std::array<double, 3> values;
    double turned;
    bool is_exact;
  };

  // The time to fly over the ground by this span, on one heading.
  double seconds_straight(Vec span) const {
    const double along = dot(span, drift_), excess = 1 - dot(drift_, drift_);
    return (std::sqrt(along * along + excess * dot(span, span)) - along) / excess;
  }

  // `sense` is 1 for the start and -1 for the goal.
  End end_of(const AirPose& pose, int side, int sense) const;

  void add(const Guess& guess);
  void add_straight(double seconds, double apart, const End& start, const End& goal, int side,
                    int other_side, double first, double last);
  double fixed_seconds(const End& start, const End& goal) const;
  void guess_same_sides(int side);
  void guess_opposite_sides(int side);
  void guess_tangent(int side, Vec centres, double earliest, double latest);
  void guess_three_turns(int side);
  void refine(const Guess& guess);
  void keep(const BankedPath& path);
  void solve_with_straight(double first, double last);
  void shorten(const BankedPath& path, double total);
  void solve_three_turns(int side, double turned, std::array<double, 3> peaks);
  void try_short_paths();
  void try_everywhere();

  const BankedSolver& solver_;
  const Roll& roll_;
  const AirPose &from_, &to_;
  const Vec drift_;
  const double wind_;
  const Vec span_;
  const double per_radian_;  // seconds, at the limit
  const double per_turn_;    // seconds that rolling in and out adds to a turn
  // The seconds and radians by which a guess may be wrong.
  const double doubt_, slack_;
  const double tolerance_;
  const Effort effort_;
  double bound_;
  const double soonest_;
  const double turn_;  // between the headings nearest the two ends at which it can be level
  double horizon_ = kInfinity;         // no later guess is of use
  std::array<End, 2> starts_, goals_;  // for a turn to the right, and to the left
  std::array<Guess, 40> guesses_;
  int count_ = 0;
  BankedPath best_;
  std::vector<BankedPath>* all_ = nullptr;
};

}  // namespace kdtspn
