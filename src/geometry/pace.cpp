#include "geometry/pace.hpp"

#include <utility>

namespace kdtspn {
namespace {

constexpr int kSamples = 128;
constexpr double kLeastHarmonic = 1e-11;  // as a share of the mean

}  // namespace

Pace::Pace(double airspeed, Vec wind)
    : airspeed_(airspeed),
      wind_(wind),
      per_excess_(1 / (airspeed * airspeed - dot(wind, wind))),
      mean_speed_(airspeed) {
  if (is_still()) return;
  const auto mean_with_cosine = [&](int order) {
    double sum = 0;
    for (int i = 0; i < kSamples; ++i) {
      const double angle = i * kPi / kSamples;
      sum += even_seconds(direction(bearing(wind) + angle)) * std::cos(order * angle);
    }
    return sum / kSamples;
  };
  mean_speed_ = 1 / mean_with_cosine(0);
  for (int n = 1; n < kSamples / 2; ++n) {
    harmonics_.push_back(mean_with_cosine(2 * n) / n);
    if (std::abs(harmonics_.back()) * mean_speed_ < kLeastHarmonic) break;
  }
}

// The periodic part of the integral of the even part, up to this direction.
double Pace::swing(Vec ahead) const {
  const double along = dot(wind_, ahead);
  const double across = cross(wind_, ahead);
  const double scale = 1 / (along * along + across * across + 1e-300);
  const double twice_cosine = 2 * (along * along - across * across) * scale;
  double sum = 0;
  double before = 0;
  double sine = 2 * along * across * scale;
  for (const double size : harmonics_) {
    sum += size * sine;
    before = std::exchange(sine, twice_cosine * sine - before);
  }
  return sum;
}

double Pace::even_seconds(const Piece& piece) const {
  if (is_still()) return piece.length / airspeed_;
  if (piece.turn == 0) return even_seconds(piece.to - piece.from);
  // The series has a period of pi, so it does not matter which way along the arc these point.
  const double swung =
      swing(left_of(piece.to - piece.centre)) - swing(left_of(piece.from - piece.centre));
  return piece.length / mean_speed_ + piece.turn * piece.radius * swung;
}

}  // namespace kdtspn
