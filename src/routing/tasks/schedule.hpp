// When a tour keeps its time windows, for an aircraft that can leave later or fly further, but
// cannot stop.
//
// A delay is the time at a stop beyond what the tour takes to get there with no waiting, so it is
// the departure time plus the holding so far. Since not every wait can be flown, the delays that
// can be had at a stop are a few intervals, which are carried from each stop to the next. A window
// that is missed counts as lateness, and the tour goes on as if it had been kept (the time warp of
// Vidal et al. 2013).
#pragma once

#include <array>
#include <vector>

#include "routing/tasks/holding.hpp"

namespace kdtspn {

struct Interval {
  double first = -kInfinity;
  double last = kInfinity;
};

struct TimedStop {
  Interval delays;   // that keep its window
  HoldingRoom room;  // on the way to it
};

class Schedule {
 public:
  // `departures` may not be empty.
  void solve(Interval departures, const std::vector<TimedStop>& stops);

  // Seconds, summed over the stops; and the first stop that has any, or their count.
  double lateness() const { return lateness_; }
  double lateness_at(std::size_t stop) const { return reach_[stop + 1].lateness; }
  std::size_t first_late() const { return first_late_; }
  // Whether that first stop is in fact reached too soon, with no room to wait.
  bool is_early() const { return is_early_; }
  // The least that can be had at a stop, and at the end.
  double least_delay(std::size_t stop) const { return reach_[stop + 1].intervals[0].first; }
  double final_delay() const { return reach_.back().intervals[0].first; }

  // Both end with the least delay. The first is about the latest departure that does so, and the
  // second gives the departure and then the delay at each stop, holding as late as it can.
  double latest_departure(const std::vector<TimedStop>& stops) const;
  std::vector<double> delays(const std::vector<TimedStop>& stops) const;

 private:
  static constexpr int kMostIntervals = 4;

  // Apart, and in rising order.
  struct Reach {
    std::array<Interval, kMostIntervals> intervals;
    int count = 0;
    double lateness = 0;

    void add(Interval interval);
  };

  // Returns the lateness.
  static double advance(const Reach& from, const TimedStop& stop, Reach& to);
  // The greatest or least of `from` that leads to `delay`.
  static double before(const Reach& from, const HoldingRoom& room, double delay, bool is_greatest);

  std::vector<Reach> reach_;  // at the departure, and then at each stop
  double lateness_ = 0;
  std::size_t first_late_ = 0;
  bool is_early_ = false;
};

}  // namespace kdtspn
