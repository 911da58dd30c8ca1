// What it costs to lengthen a tour, for choosing where to put a region.
#pragma once

#include <algorithm>

#include "search/objective.hpp"

namespace kdtspn {

struct Pricing {
  double latest_return = kInfinity;  // time beyond it costs extra
  double lateness_weight = 0;

  // In seconds.
  double of(const Tours& tours, int tour, double extra_length) const {
    const Aircraft& aircraft = tours.problem().fleet[tour];
    const double before = tours.tally(tour).length;
    const auto added_beyond = [&](double limit) {
      return std::max(0.0, std::min(extra_length, before + extra_length - limit));
    };
    return (extra_length + lateness_weight * added_beyond(latest_return * aircraft.speed) +
            kRangeWeight * added_beyond(aircraft.max_length)) /
           aircraft.speed;
  }
};

}  // namespace kdtspn
