// What it costs to lengthen a tour, for choosing where to put a region.
#pragma once

#include <algorithm>

#include "routing/tours/tours.hpp"

namespace kdtspn {

struct Pricing {
  double latest_return = kInfinity;  // time beyond it costs extra
  double lateness_weight = 0;

  // In seconds.
  double of(const Tours& tours, int tour, double extra_length) const {
    if (tours.problem().has_conditions) return of_whole_flight(tours, tour, extra_length);
    const Aircraft& aircraft = tours.problem().fleet[tour];
    const double before = tours.totals(tour).length;
    const auto added_beyond = [&](double limit) {
      return std::max(0.0, std::min(extra_length, before + extra_length - limit));
    };
    return (extra_length +
            lateness_weight * added_beyond(latest_return / tours.weight(tour) * aircraft.speed) +
            kRangeWeight * added_beyond(aircraft.max_length)) /
           aircraft.speed;
  }

 private:
  double of_whole_flight(const Tours& tours, int tour, double extra_length) const {
    const Aircraft& aircraft = tours.problem().fleet[tour];
    const double extra = extra_length / aircraft.speed;
    const double duration = tours.duration_if_flown(tour) + extra;
    const bool is_flown = tours.is_flown(tour);
    const auto added = [&](double beyond) {
      return std::max(0.0, is_flown ? std::min(extra, beyond) : beyond);
    };
    const double too_far = tours.totals(tour).length + extra_length - aircraft.max_length;
    return (is_flown ? extra : duration) +
           lateness_weight *
               added(duration + tours.wait(tour) - latest_return / tours.weight(tour)) +
           kRangeWeight * (added(too_far / aircraft.speed) + added(duration - aircraft.max_time));
  }
};

}  // namespace kdtspn
