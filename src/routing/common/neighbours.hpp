// Nearest neighbours by a k-d tree.
#pragma once

#include <vector>

#include "geometry/plane.hpp"

namespace kdtspn {

// For each point, up to `count` of the others, nearest first.
std::vector<std::vector<int>> nearest_neighbours(const std::vector<Vec>& points, std::size_t count);

}  // namespace kdtspn
