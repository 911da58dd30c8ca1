// What the wind and the lie of the land add to the time of a leg.
#pragma once

#include "routing/common/leg.hpp"
#include "routing/common/problem.hpp"

namespace kdtspn {

// Seconds beyond length / speed. It is the same for the leg flown backwards: the wind's drift over
// a whole open tour is charged to its last leg, and hills count at the mean of the two rates.
double delay_of(const Problem& problem, const Hop& hop, const Leg& leg, const Track& track);

// The wind's part of that, for a straight line between the two points.
inline double wind_delay(const Problem& problem, int tour, int to_site, Vec from, Vec to) {
  const Aircraft& aircraft = problem.fleet[tour];
  const double drift = problem.sites[to_site].ends_open_tour
                           ? aircraft.pace.drift_seconds(to - aircraft.start->at)
                           : 0;
  return aircraft.pace.even_seconds(to - from) - distance(from, to) / aircraft.speed + drift;
}

}  // namespace kdtspn
