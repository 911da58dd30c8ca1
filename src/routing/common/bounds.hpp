// Lower bounds from a matrix of least distances. Index 0 is the depot: every base and start as one.
#pragma once

#include <vector>

namespace kdtspn {

using Matrix = std::vector<std::vector<double>>;

// On the total length of at most `tours` tours that visit every index (Held and Karp 1970).
double total_length_bound(const Matrix& gaps, int tours, int iterations);

// The exact least longest tour. Time grows as 3^n, so this is for a dozen indices.
double longest_tour_bound(const Matrix& gaps, int tours);

}  // namespace kdtspn
