// The fastest path between two poses for an aircraft that is limited in bank and in roll rate, in a
// steady wind. docs/algorithms.md has the method.
#pragma once

#include <array>
#include <vector>

#include "geometry/banked/roll.hpp"

namespace kdtspn {

// The aircraft rolls at its fastest from the start's bank to each peak in turn, and then to the
// goal's bank; see roll.hpp for the unit. Where the middle peak is 0, it may fly straight there.
struct BankedPath {
  double seconds = kInfinity;
  std::array<double, 3> peaks{};
  double straight = 0;  // seconds
};

// A pose as the solver needs it. One serves for many paths.
struct AirPose {
  // Where the wings are level, after the quickest roll, relative to the pose and through the air.
  struct Level {
    Vec offset;
    double heading;
    Vec ahead;
  };
  Vec at;
  double bank;    // seconds of rolling
  double turned;  // during that roll
  Level before, after;
};

class BankedSolver {
 public:
  enum class Effort {
    kEstimate,  // the time alone, to about a millisecond; it may overlook a very short path
    kExact,
  };

  // The units are those of Roll. The wind must be slower than the airspeed.
  BankedSolver(double airspeed, Vec wind, double max_bank, double roll_rate);

  AirPose in_air(const Pose& pose) const;
  // The direction of the nose, on this course over the ground.
  double heading_for(const Pose& pose) const;
  // The `bank` of a pose that turns with this curvature over the ground, held to the limit.
  double bank_for(const Pose& pose, double curvature) const;

  // Its `seconds` are infinite if none is faster than asked.
  BankedPath fastest(const AirPose& from, const AirPose& to, Effort effort = Effort::kExact,
                     double faster_than = kInfinity) const;
  // The fastest first, and then others that take up to one more lap.
  std::vector<BankedPath> alternatives(const AirPose& from, const AirPose& to) const;

  const double airspeed;
  const Vec drift;  // the wind, as a share of the airspeed
  const Roll roll;

 private:
  class Search;

  // A middle turn between two at the limit, for a first guess at a path of three turns.
  struct Middle {
    double peak;
    double turned;
    double apart;  // the centres of the other two
    double extra;  // seconds, beyond those of one turn through the same angle
  };
  // The index of the last middle turn whose `turned` is within this angle.
  std::size_t last_middle_within(double turned) const;

  double wind_;  // the length of `drift`
  std::vector<Middle> middles_;
  double widest_apart_ = 0;
};

}  // namespace kdtspn
