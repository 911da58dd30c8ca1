// A banked aircraft's flight as arcs over the ground: two for each short stretch, which meet the
// true curve in place and in direction at both its ends (a biarc).
#pragma once

#include "geometry/banked/solver.hpp"
#include "geometry/piece.hpp"

namespace kdtspn {

// How far the arcs may be from the true curve.
struct ArcTolerance {
  double bank;       // radians, while it rolls
  double curvature;  // as a share, from the wind
};

// Within about a decimetre of the curve, but not flyable.
inline constexpr ArcTolerance kOutline{1, 0.25};

class ArcWriter {
 public:
  // Appends to `track`.
  ArcWriter(const BankedSolver& solver, const Pose& start, ArcTolerance tolerance, Track& track);

  // To a peak; see roll.hpp.
  void roll_to(double peak);
  // At the present bank, which must be level or at the limit.
  void hold(double seconds);
  void fly(const BankedPath& path, double last_bank);

  Pose pose() const;

 private:
  struct Knot {
    Vec at;  // metres from where the phase began
    Vec nose;
    double turn_rate;
  };
  template <class KnotAt>
  void write(double seconds, bool is_rolling, KnotAt knot_at);
  void roll_within_limit(double bank);
  void write_biarc(const Knot& from, const Knot& to);

  const BankedSolver& solver_;
  const ArcTolerance tolerance_;
  Track& track_;
  Vec at_;
  Vec nose_;
  double peak_;
};

}  // namespace kdtspn
