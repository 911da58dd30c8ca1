// A finished tour, as the segments to fly and the places where it meets its regions.
#pragma once

#include <array>
#include <vector>

#include "routing/tours/tours.hpp"

namespace kdtspn {

// Length and curvature.
using Segments = std::vector<std::array<double, 2>>;

// Pieces that go on in the same turn or straight become one segment.
void append_segments(const Track& track, Segments& segments);

struct Route {
  Pose start;
  Segments segments;
  std::vector<int> regions;
  std::vector<double> distances;  // along the tour to each of `regions`
  // The regions at the ends of each leg for which no path was found; kNone for a base or start.
  std::vector<std::array<int, 2>> blocked_legs;
};

Route export_route(const Tours& tours, int tour);

}  // namespace kdtspn
