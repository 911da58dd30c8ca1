// What the search minimises, and how it ranks finished plans.
#pragma once

#include <algorithm>

#include "search/tours.hpp"

namespace kdtspn {

// A metre beyond max_length costs as much as this many within it.
inline constexpr double kRangeWeight = 30;
// Until there is a valid plan it costs less, or the search would freeze before it had found one.
inline constexpr double kMildRangeWeight = 3;

struct Score {
  double latest_return = 0;
  double total_duration = 0;
  double overrun = 0;  // seconds flown beyond max_length or max_time
  int blocked_legs = 0;

  explicit Score(const Tours& tours) : Score(tours, tours.waits_now()) {}
  Score(const Tours& tours, const std::vector<double>& waits) {
    for (int tour = 0; tour < tours.problem().tour_count(); ++tour) {
      if (!tours.is_flown(tour)) continue;
      const Aircraft& aircraft = tours.problem().fleet[tour];
      const double duration = tours.duration_if_flown(tour);
      latest_return = std::max(latest_return, duration + waits[tour]);
      total_duration += duration;
      overrun += std::max(duration - aircraft.max_time, 0.0);
      overrun += std::max(tours.tally(tour).length - aircraft.max_length, 0.0) / aircraft.speed;
      blocked_legs += tours.tally(tour).blocked_legs;
    }
  }

  bool is_feasible() const { return blocked_legs == 0 && overrun == 0; }

  // The total breaks near ties, so that the shorter tours do not dawdle.
  double cost() const { return latest_return + 1e-5 * total_duration + 1e3 * overrun; }

  bool beats(const Score& other) const {
    return is_feasible() != other.is_feasible() ? is_feasible() : cost() < other.cost();
  }
};

// The latest return alone is flat for all tours but one. So the search uses the power mean of
// order 2^sharpness, which nears the maximum as sharpness grows; from kSharpest on it is the
// maximum. It is scaled so that one second on one of k equal tours changes it by one.
inline constexpr int kSharpest = 12;

inline double power_mean(const std::vector<double>& values, double greatest, int sharpness) {
  if (values.size() == 1 || sharpness >= kSharpest || !(greatest > 0)) return greatest;
  double mean = 0;
  for (const double value : values) {
    double power = value / greatest;
    for (int i = 0; i < sharpness; ++i) power = power > 1e-9 ? power * power : 0;
    mean += power / static_cast<double>(values.size());
  }
  for (int i = 0; i < sharpness; ++i) mean = std::sqrt(mean);
  return mean * greatest;
}

inline double energy(const Tours& tours, int sharpness, double total_weight,
                     double range_weight = kRangeWeight) {
  const std::vector<double>& waits = tours.waits_now();
  const Score score(tours, waits);
  const int count = tours.problem().tour_count();
  thread_local std::vector<double> returns;
  returns.resize(count);
  for (int tour = 0; tour < count; ++tour)
    returns[tour] = tours.is_flown(tour) ? tours.duration_if_flown(tour) + waits[tour] : 0;
  return (1 - total_weight) * count * power_mean(returns, score.latest_return, sharpness) +
         total_weight * score.total_duration + range_weight * count * score.overrun;
}

}  // namespace kdtspn
