#include "routing/tasks/schedule.hpp"

namespace kdtspn {
namespace {

constexpr double kRounding = 1e-7;  // seconds

}  // namespace

// With too many, the last but one is given up: the first are the quickest, and the last goes on
// furthest.
void Schedule::Reach::add(Interval interval) {
  std::array<Interval, kMostIntervals + 1> all;
  int size = 0, i = 0;
  for (; i < count && intervals[i].last < interval.first; ++i) all[size++] = intervals[i];
  for (; i < count && intervals[i].first <= interval.last; ++i) {
    interval = {std::min(interval.first, intervals[i].first),
                std::max(interval.last, intervals[i].last)};
  }
  all[size++] = interval;
  for (; i < count; ++i) all[size++] = intervals[i];
  if (size > kMostIntervals) all[kMostIntervals - 1] = all[kMostIntervals];
  count = std::min(size, kMostIntervals);
  std::copy_n(all.begin(), count, intervals.begin());
}

double Schedule::advance(const Reach& from, const TimedStop& stop, Reach& to) {
  const HoldingRoom& room = stop.room;
  const double closes = stop.delays.last, opens = std::min(stop.delays.first, closes);
  double miss = kInfinity, nearest = closes;
  to.count = 0;
  const auto offer = [&](double first, double last) {
    if (first <= closes + kRounding && last >= opens - kRounding) {
      const Interval kept{std::clamp(first, opens, closes), std::clamp(last, opens, closes)};
      if (to.count > 0) return to.add(kept);
      to.intervals[to.count++] = kept;
    } else if (const double gap = std::max(first - closes, opens - last); gap < miss) {
      miss = gap;
      nearest = first > closes ? closes : opens;
    }
  };
  for (int i = 0; i < from.count; ++i) {
    const auto [first, last] = from.intervals[i];
    offer(first, last + room.dogleg);
    if (last + room.dogleg >= closes || !room.has_laps()) continue;
    const double laps = std::max(std::ceil((opens - last) / room.longest_lap), 1.0);
    // From some number of laps on, the longest of them take as long as one more of the shortest.
    const bool has_gaps = first + (laps + 1) * room.shortest_lap > last + laps * room.longest_lap;
    offer(first + laps * room.shortest_lap, has_gaps ? last + laps * room.longest_lap : kInfinity);
    if (has_gaps)
      offer(first + (laps + 1) * room.shortest_lap, last + (laps + 1) * room.longest_lap);
  }
  const double too_short = std::max(stop.delays.first - closes, 0.0);
  if (to.count > 0) return too_short;
  to.intervals[to.count++] = {nearest, nearest};
  return too_short + miss;
}

void Schedule::solve(Interval departures, const std::vector<TimedStop>& stops) {
  reach_.resize(stops.size() + 1);
  reach_[0].intervals[0] = departures;
  reach_[0].count = 1;
  lateness_ = 0;
  is_early_ = false;
  first_late_ = stops.size();
  for (std::size_t i = 0; i < stops.size(); ++i) {
    const double late = reach_[i + 1].lateness = advance(reach_[i], stops[i], reach_[i + 1]);
    if (late > 0 && lateness_ == 0) {
      first_late_ = i;
      is_early_ = reach_[i].intervals[0].first < stops[i].delays.first;
    }
    lateness_ += late;
  }
}

double Schedule::before(const Reach& from, const HoldingRoom& room, double delay,
                        bool is_greatest) {
  double best = is_greatest ? -kInfinity : kInfinity;
  const auto offer = [&](const Interval& had, double shortest, double longest) {
    const double first = std::max(had.first, delay - longest);
    const double last = std::min(had.last, delay - shortest);
    if (first > last + 4 * kRounding) return;
    best = is_greatest ? std::max(best, std::max(last, had.first))
                       : std::min(best, std::min(first, had.last));
  };
  for (int i = 0; i < from.count; ++i) {
    const Interval& had = from.intervals[i];
    offer(had, 0, room.dogleg);
    if (!room.has_laps() || delay - had.first < room.shortest_lap - 4 * kRounding) continue;
    const double laps = is_greatest
                            ? std::ceil((delay - had.last - kRounding) / room.longest_lap)
                            : std::floor((delay - had.first + kRounding) / room.shortest_lap);
    offer(had, std::max(laps, 1.0) * room.shortest_lap, std::max(laps, 1.0) * room.longest_lap);
  }
  // None does where a window was missed.
  return std::isfinite(best)
             ? best
             : std::clamp(delay, from.intervals[0].first, from.intervals[from.count - 1].last);
}

double Schedule::latest_departure(const std::vector<TimedStop>& stops) const {
  double delay = final_delay();
  for (std::size_t i = stops.size(); i-- > 0 && delay > reach_[0].intervals[0].first;) {
    const Interval& earliest = reach_[i].intervals[0];
    if (delay < earliest.first || delay > earliest.last)
      delay = before(reach_[i], stops[i].room, delay, true);
  }
  return std::clamp(delay, reach_[0].intervals[0].first, reach_[0].intervals[0].last);
}

std::vector<double> Schedule::delays(const std::vector<TimedStop>& stops) const {
  std::vector<double> found(stops.size() + 1, final_delay());
  for (std::size_t i = stops.size(); i-- > 0;)
    found[i] = before(reach_[i], stops[i].room, found[i + 1], false);
  return found;
}

}  // namespace kdtspn
