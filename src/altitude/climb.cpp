#include "altitude/climb.hpp"

#include <utility>

namespace kdtspn {
namespace {

// A second in a closed place counts as this many of pause, and as one more for each so many metres
// by which its floor is above its ceiling.
constexpr double kClosedWeight = 2;
constexpr double kClosedDepth = 20;
constexpr int kMostSamples = 100000;  // in one piece

}  // namespace

Stretch gauge(const HeightLimits& height_limits, const Climber& climber, const Pace& pace,
              const Track& track, const Setting& setting, double step, bool both_ways) {
  double since = setting.before;
  double until = setting.after;
  for (const Piece& piece : track) until += piece.length;
  const double mean_rate = (climber.climb_rate + climber.sink_rate) / 2;
  const double climb_rate = both_ways ? mean_rate : climber.climb_rate;
  const double sink_rate = both_ways ? mean_rate : climber.sink_rate;

  Stretch stretch;
  Span held = setting.heights;
  const auto sample = [&](Vec point, Vec ahead, double seconds, double from_ground) {
    const HeightLimits::Limits limits =
        height_limits.at(point, ahead, step, climber.least_slope * from_ground);
    Span span = limits;
    double spare = climber.spare * std::min(from_ground / kFullSpareFrom, 1.0);
    if (held.has_ceiling()) {
      span = {std::max(span.floor, limits.beneath.ceiling + held.floor),
              std::min(span.ceiling, limits.beneath.floor + held.ceiling)};
      spare = std::clamp(kHeldSpareShare * (span.ceiling - span.floor), 0.0, kMostHeldSpare);
      if (!height_limits.has_ground()) {
        const double wanted = (held.floor + held.ceiling) / 2;
        spare =
            std::max(spare, std::min(wanted - span.floor, span.ceiling - wanted) - kLevelTolerance);
      }
    }
    span = {span.floor + spare, span.ceiling - spare};
    if (!(span.floor <= span.ceiling)) {
      const double depth = std::isnan(span.floor) ? 0 : span.floor - span.ceiling;
      stretch.close_for((seconds + 0.01) * (kClosedWeight + std::min(depth / kClosedDepth, 5.0)));
      span = {};
    }
    stretch.extend(Stretch(span), climb_rate * seconds, sink_rate * seconds);
  };
  const auto pace_along = [&](Vec ahead) {
    return both_ways ? pace.even_seconds(ahead) : pace.seconds(ahead);
  };

  Vec ahead{1, 0};
  for (const Piece& piece : track) {
    const int count = static_cast<int>(
        std::clamp(std::ceil(piece.length / step), 1.0, static_cast<double>(kMostSamples)));
    const double length = piece.length / count;
    const Vec turn = piece.turn == 0 ? Vec{1, 0} : direction(piece.turn * length / piece.radius);
    ahead = piece.turn == 0 ? unit(piece.to - piece.from)
                            : (piece.turn / piece.radius) * left_of(piece.from - piece.centre);
    if (&piece == track.data()) sample(piece.from, ahead, 0, std::min(since, until));
    double seconds = length * pace_along(ahead);
    for (int i = 1; i <= count; ++i) {
      since += length;
      until -= length;
      if (piece.turn == 0) {
        sample(piece.from + (i * length) * ahead, ahead, seconds, std::min(since, until));
        continue;
      }
      ahead = turn.x * ahead + turn.y * left_of(ahead);
      const double before = std::exchange(seconds, length * pace_along(ahead));
      sample(piece.centre - (piece.turn * piece.radius) * left_of(ahead), ahead,
             std::min(before, seconds), std::min(since, until));
    }
  }
  held = setting.end_heights;
  if (setting.ends_in_region && !track.empty()) sample(track.back().to, ahead, 0, kInfinity);
  return stretch;
}

}  // namespace kdtspn
