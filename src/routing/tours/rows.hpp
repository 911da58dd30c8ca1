// Finds the rows in a field of close targets. A tour that follows them is far shorter than any
// other, and annealing seldom lines up a whole field by itself.
#pragma once

#include <vector>

#include "routing/common/problem.hpp"
#include "routing/common/random.hpp"

namespace kdtspn {

// Regions in order along a line that bends gently enough to fly.
using Row = std::vector<int>;

// Rows that share no region, the cheapest for each target first. Near ties are drawn by lot.
std::vector<Row> find_rows(const Problem& problem, Random& random);

}  // namespace kdtspn
