// The outlines that are large enough to decide the order of a tour.
#pragma once

#include "airspace/airspace.hpp"

namespace kdtspn {

// Leaves out the zones that, with all that they nearly touch, are under `least_size` across. In a
// town that is most of them, and the way round each is hardly longer than the way through.
std::vector<Airspace::Outline> large_outlines(const Airspace& airspace, double least_size);

}  // namespace kdtspn
