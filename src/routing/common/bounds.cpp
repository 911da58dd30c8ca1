#include "routing/common/bounds.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "geometry/plane.hpp"

namespace kdtspn {
namespace {

// Without the depot, m tours are a forest of m paths, and 2m edges join it to the depot. The
// cheapest such structure is a spanning tree less its m - 1 longest edges, plus the m cheapest
// depot edges twice; for m = 1 the two cheapest once each. Returns its cost and fills `degrees`.
double cheapest_forest(const Matrix& gaps, const std::vector<double>& prices, int tours,
                       std::vector<int>& degrees) {
  const int size = static_cast<int>(gaps.size());
  std::vector<double> link(size, kInfinity);
  std::vector<int> parent(size, 1);
  std::vector<int> outside(size - 2);
  std::iota(outside.begin(), outside.end(), 2);
  std::vector<int> joined;
  double cost = 0;
  for (int last = 1; !outside.empty();) {
    std::size_t best = 0;
    for (std::size_t k = 0; k < outside.size(); ++k) {
      const int i = outside[k];
      const double length = gaps[last][i] + prices[last] + prices[i];
      if (length < link[i]) {
        link[i] = length;
        parent[i] = last;
      }
      if (link[i] < link[outside[best]]) best = k;
    }
    last = std::exchange(outside[best], outside.back());
    outside.pop_back();
    joined.push_back(last);
    cost += link[last];
  }
  std::sort(joined.begin(), joined.end(), [&](int a, int b) { return link[a] > link[b]; });

  std::vector<std::pair<double, int>> depot_edges;
  for (int i = 1; i < size; ++i)
    depot_edges.insert(depot_edges.end(), tours == 1 ? 1 : 2, {gaps[0][i] + prices[i], i});
  std::sort(depot_edges.begin(), depot_edges.end());
  double least = kInfinity;
  int best_count = 1;
  for (int count = 1; count <= std::min(tours, size - 1); ++count) {
    cost += depot_edges[2 * count - 2].first + depot_edges[2 * count - 1].first;
    if (count > 1) cost -= link[joined[count - 2]];
    if (cost < least) {
      least = cost;
      best_count = count;
    }
  }
  degrees.assign(size, 0);
  for (int k = 0; k < 2 * best_count; ++k) ++degrees[depot_edges[k].second];
  for (std::size_t k = best_count - 1; k < joined.size(); ++k) {
    ++degrees[joined[k]];
    ++degrees[parent[joined[k]]];
  }
  return least - 2 * std::accumulate(prices.begin(), prices.end(), 0.0);
}

}  // namespace

double total_length_bound(const Matrix& gaps, int tours, int iterations) {
  const std::size_t size = gaps.size();
  if (size < 3) return size == 2 ? 2 * gaps[0][1] : 0;
  std::vector<double> prices(size);
  std::vector<int> degrees;
  double best = 0;
  for (int iteration = 0; iteration < iterations; ++iteration) {
    best = std::max(best, cheapest_forest(gaps, prices, tours, degrees));
    const double step =
        0.3 * best / size * std::pow(0.01, static_cast<double>(iteration) / iterations);
    for (std::size_t i = 1; i < size; ++i) prices[i] += step * (degrees[i] - 2);
  }
  return best;
}

double longest_tour_bound(const Matrix& gaps, int tours) {
  const int count = static_cast<int>(gaps.size()) - 1;
  const unsigned sets = 1U << count;
  std::vector<double> path(static_cast<std::size_t>(sets) * count, kInfinity);
  std::vector<double> tour(sets, kInfinity);
  tour[0] = 0;
  for (unsigned set = 1; set < sets; ++set) {
    for (int last = 0; last < count; ++last) {
      if (!(set >> last & 1)) continue;
      const unsigned rest = set ^ 1U << last;
      double length = rest == 0 ? gaps[0][last + 1] : kInfinity;
      for (int before = 0; before < count; ++before) {
        length = std::min(length, path[rest * count + before] + gaps[before + 1][last + 1]);
      }
      path[set * count + last] = length;
      tour[set] = std::min(tour[set], length + gaps[0][last + 1]);
    }
  }
  std::vector<double> longest = tour;
  for (int used = 1; used < std::min(tours, count); ++used) {
    for (unsigned set = sets - 1; set > 0; --set) {
      for (unsigned part = set; part > set / 2; part = (part - 1) & set) {
        longest[set] = std::min(longest[set], std::max(tour[part], longest[set ^ part]));
      }
    }
  }
  return longest[sets - 1];
}

}  // namespace kdtspn
