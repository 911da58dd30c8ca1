// Flyable paths that stay near all of a line, such as a pipeline.
#pragma once

#include "airspace/airspace.hpp"
#include "routing/tours/export.hpp"

namespace kdtspn {

struct LineCover {
  Pose start;
  Segments segments;
  bool is_edge;  // a straight that lies exactly on the line
};

// Every point of the line is within `reach` of one of the paths, unless the airspace forbids it.
// A path ends at a corner that is too sharp to follow.
//
// Dynamic programming picks poses at stations along the line, joined by shortest paths. Those
// poses are then moved and dropped by trial, to pull each path taut.
std::vector<LineCover> cover_line(const std::vector<Vec>& line, double reach,
                                  const Steering& steering, const Airspace& airspace);

}  // namespace kdtspn
