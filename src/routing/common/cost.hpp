// What both search engines minimise, and how they rank finished solutions.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace kdtspn {

// A second beyond max_length or max_time costs as much as this many within them.
inline constexpr double kRangeWeight = 30;
// Until there is a valid plan it costs less, or the search would freeze before it had found one.
inline constexpr double kMildRangeWeight = 3;
// From this sharpness on, the power mean is the maximum.
inline constexpr int kSharpest = 12;

// The totals of a solution. Times are in seconds.
struct Score {
  double uncollected_prize = 0;  // the priorities of the regions that are left out
  double latest_return = 0;
  double total_duration = 0;
  double overrun = 0;  // beyond max_length, max_time or a window
  int blocked_legs = 0;
  double lateness = 0;         // the part of the overrun that is at windows
  double guided_lateness = 0;  // each visit's lateness times its task's penalty

  bool is_feasible() const { return blocked_legs == 0 && overrun == 0; }
  // The total breaks near ties, so that the shorter tours are shortened too.
  double cost() const { return latest_return + 1e-5 * total_duration + 1e3 * overrun; }
  // By feasibility, then by prize, then by cost.
  bool beats(const Score& other) const {
    if (is_feasible() != other.is_feasible()) return is_feasible();
    const double more_left_out = uncollected_prize - other.uncollected_prize;
    const double rounding = 1e-12 * (uncollected_prize + other.uncollected_prize);
    if (is_feasible() && std::abs(more_left_out) > rounding) return more_left_out < 0;
    return cost() < other.cost();
  }
};

// Of order 2^sharpness, for values whose maximum is `greatest`.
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

// The penalised cost that annealing lowers, in seconds.
//
// The latest return alone is flat for all tours but one, so a power mean of the returns stands in
// for it. It is scaled so that one second on one of k equal tours changes it by one.
struct CostEvaluator {
  int sharpness = 0;
  double total_weight = 1;     // from 0 to 1: the share of the total duration in the cost
  double prize_weight = 0;     // seconds for a unit of priority
  double lateness_weight = 1;  // for a second by which a window is missed

  // `Solution` has score() and then returns(): when each aircraft is home.
  template <class Solution>
  double energy(const Solution& solution, double range_weight = kRangeWeight) const {
    const Score score = solution.score();
    const std::vector<double>& returns = solution.returns();
    const double count = static_cast<double>(returns.size());
    return (1 - total_weight) * count * power_mean(returns, score.latest_return, sharpness) +
           total_weight * score.total_duration +
           range_weight * count * (score.overrun - score.lateness) +
           lateness_weight * (score.lateness + score.guided_lateness) +
           prize_weight * score.uncollected_prize;
  }
};

}  // namespace kdtspn
