#include "routing/tours/vicinity.hpp"

namespace kdtspn {
namespace {

constexpr int kEnoughLegs = 16;
constexpr int kEnoughLegsInACrowd = 64;
constexpr int kMostHomeLegTours = 8;

}  // namespace

const std::vector<int>& Vicinity::legs_near(const Tours& tours, int region, int only_tour,
                                            Random& random) {
  return gather(tours, region, only_tour, kEnoughLegs, random);
}

const std::vector<int>& Vicinity::legs_in_crowd(const Tours& tours, int region, Random& random) {
  return gather(tours, region, kNone, kEnoughLegsInACrowd, random);
}

const std::vector<int>& Vicinity::gather(const Tours& tours, int region, int only_tour,
                                         std::size_t enough, Random& random) {
  const Problem& problem = tours.problem();
  seen_.clear();
  legs_.clear();
  const Site& place = problem.sites[region];
  if (only_tour != kNone && !place.allows(only_tour)) only_tour = kNone;
  const auto add = [&](int site) {
    if (!place.allows(tours[site].tour)) return;
    if (!problem.sites[site].ends_open_tour && seen_.insert(site)) legs_.push_back(site);
  };

  // Where most regions are covered, a region's neighbours tell of only one or two legs.
  const int count = tours.waypoint_count();
  const bool scan_all =
      count <= static_cast<int>(enough) || (count <= 128 && 8 * count < problem.region_count);
  if (!scan_all) {
    for (const int neighbour : problem.neighbours[region]) {
      const int host = tours.host_of(neighbour);
      if (host == kNone || (only_tour != kNone && tours[host].tour != only_tour)) continue;
      add(host);
      if (host == neighbour) add(tours[host].previous);
      if (legs_.size() >= enough) break;
    }
  }
  const bool takes_all = legs_.empty();
  // The legs to and from home are long, and pass regions that are far from both their ends.
  const int tour_count = only_tour == kNone ? problem.tour_count() : 1;
  const int first = only_tour == kNone ? random.below(tour_count) : only_tour;
  for (int i = 0; i < tour_count && (takes_all || i < kMostHomeLegTours); ++i) {
    const int tour = (first + i) % problem.tour_count();
    if (takes_all) tours.for_each_waypoint(tour, add);
    add(problem.first_of(tour));
    add(tours[problem.home_of(tour)].previous);
  }
  return legs_;
}

}  // namespace kdtspn
