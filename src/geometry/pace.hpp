// The time that a path over the ground takes at a steady airspeed in a steady wind.
//
// At airspeed V, a metre at an angle a to a wind W takes (sqrt(V^2 - W^2 sin^2 a) - W cos a) /
// (V^2 - W^2) seconds. The first term, the even part, is the same both ways along a path. The
// second, the drift, depends only on the path's two ends.
#pragma once

#include <vector>

#include "geometry/piece.hpp"

namespace kdtspn {

class Pace {
 public:
  Pace(double airspeed, Vec wind);

  bool is_still() const { return wind_.x == 0 && wind_.y == 0; }
  // Over the ground, round a full circle.
  double mean_speed() const { return mean_speed_; }

  double even_seconds(Vec span) const {
    const double across = cross(wind_, span);
    return std::sqrt(airspeed_ * airspeed_ * dot(span, span) - across * across) * per_excess_;
  }
  double even_seconds(const Piece& piece) const;
  double drift_seconds(Vec span) const { return -dot(wind_, span) * per_excess_; }

  // The even part is the length of the span times these two numbers, along and across the wind.
  Vec even_paces() const { return {airspeed_ * per_excess_, std::sqrt(per_excess_)}; }
  Vec downwind() const { return unit(wind_); }

  double seconds(Vec span) const { return even_seconds(span) + drift_seconds(span); }
  double seconds(const Piece& piece) const {
    return even_seconds(piece) + drift_seconds(piece.to - piece.from);
  }

 private:
  double swing(Vec ahead) const;

  double airspeed_;
  Vec wind_;
  double per_excess_;  // 1 / (V^2 - W^2)
  double mean_speed_;
  std::vector<double> harmonics_;  // of the even part's integral: the n-th multiplies sin 2 n a
};

}  // namespace kdtspn
