#include "routing/common/delay.hpp"

namespace kdtspn {
namespace {

// Only an estimate: the leg is judged alone, and from few samples. altitude/terrain_repair.hpp does
// the rest.
double pause_on(const Problem& problem, const Hop& hop, const Track& track) {
  const Aircraft& aircraft = problem.fleet[hop.tour];
  const Climber& climber = aircraft.climber;
  const bool is_first = problem.sites[hop.from_site].starts_open_tour;
  const bool is_last = problem.sites[hop.to_site].ends_open_tour;
  // On open, flat ground only the first and last regions can be too near to climb to.
  if (!problem.land.height_limits->has_features()) {
    if (is_first == is_last) return 0;
    const double rise =
        problem.land.height_limits->band.floor - (is_first ? climber.first : climber.last).ceiling;
    double pause = rise / (is_first ? climber.climb_rate : climber.sink_rate);
    for (const Piece& piece : track) pause -= pause > 0 ? aircraft.pace.seconds(piece) : 0;
    return std::max(pause, 0.0);
  }
  const Setting setting{is_first ? climber.before : kInfinity, is_last ? climber.after : kInfinity,
                        problem.is_region(hop.to_site)};
  Stretch stretch(is_first ? climber.first : Span{});
  stretch.extend(gauge(*problem.land.height_limits, climber, aircraft.pace, track, setting,
                       problem.land.step, !is_first && !is_last));
  stretch.extend(Stretch(is_last ? climber.last : Span{}));
  const double rate = (climber.climb_rate + climber.sink_rate) / 2;
  return stretch.pause(rate, rate);
}

}  // namespace

double delay_of(const Problem& problem, const Hop& hop, const Leg& leg, const Track& track) {
  if (leg.kind == Leg::Kind::kNone) return 0;
  const Aircraft& aircraft = problem.fleet[hop.tour];
  double delay = 0;
  if (!aircraft.pace.is_still()) {
    delay = wind_delay(problem, hop.tour, hop.to_site, hop.to.at, hop.to.at);
    for (const Piece& piece : track)
      delay += aircraft.pace.even_seconds(piece) - piece.length / aircraft.speed;
  }
  if (problem.land.height_limits) delay += pause_on(problem, hop, track);
  if (problem.is_region(hop.to_site)) delay += problem.sites[hop.to_site].time_penalty / 2;
  if (problem.is_region(hop.from_site)) delay += problem.sites[hop.from_site].time_penalty / 2;
  return delay;
}

}  // namespace kdtspn
