#include "routing/tours/export.hpp"

namespace kdtspn {

void append_segments(const Track& track, Segments& segments) {
  for (const Piece& piece : track) {
    if (piece.length == 0) continue;
    const double curvature = piece.turn == 0 ? 0 : piece.turn / piece.radius;
    if (segments.empty() || segments.back()[1] != curvature) segments.push_back({0, curvature});
    segments.back()[0] += piece.length;
  }
}

Route export_route(const Tours& tours, int tour) {
  const Problem& problem = tours.problem();
  Route route;
  route.start = tours[problem.first_of(tour)].spot.pose;
  double flown = 0;
  const auto visit = [&](int region, double along) {
    route.regions.push_back(region);
    route.distances.push_back(flown + along);
  };
  tours.for_each_waypoint(tour, [&](int site) {
    const Tours::Waypoint& waypoint = tours[site];
    if (problem.is_region(site)) visit(site, 0);
    if (waypoint.leg.kind == Leg::Kind::kBlocked) {
      const auto region_at = [&](int end) { return problem.is_region(end) ? end : kNone; };
      route.blocked_legs.push_back({region_at(site), region_at(waypoint.next)});
    }
    if (!waypoint.leg.has_track()) return;
    const Track& track = tours.track(site);
    for (int covered = waypoint.first_covered; covered != kNone;
         covered = tours.next_covered(covered)) {
      const Area::Contact contact = problem.sites[covered].area.contact(track);
      double along = track[contact.piece].length_to(contact.at);
      for (std::size_t i = 0; i < contact.piece; ++i) along += track[i].length;
      visit(covered, along);
    }
    append_segments(track, route.segments);
    for (const Piece& piece : track) flown += piece.length;
  });
  return route;
}

}  // namespace kdtspn
