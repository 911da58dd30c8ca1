#include "routing/tours/ruin.hpp"

#include <algorithm>

namespace kdtspn {
namespace {

constexpr int kMostStrings = 3;
constexpr int kLongestStraightString = 8;
constexpr int kLongestCurvedString = 4;
constexpr int kLongestStringAfterCrossing = 3;
constexpr std::size_t kNeighboursToRuin = 16;  // in a crowd
constexpr double kRankNoise = 3;  // so that the strings are not always the very nearest

// Shares of the steps.
constexpr double kLatestTourShare = 0.3;
constexpr double kBlockedLegShare = 0.8;
constexpr double kCrossingShare = 0.25;

constexpr std::size_t kCrossingChoices = 10;
// A move that walks a whole tour is made that much rarer on tours longer than this.
constexpr double kCheapWalk = 200;

}  // namespace

int Ruin::pick_region(const Tours& tours, Random& random) {
  const Problem& problem = tours.problem();
  int latest = 0;
  for (int tour = 1; tour < problem.tour_count(); ++tour) {
    const auto urgency = [&](int one) {
      return std::pair{tours.blocked_legs(one) > 0, tours.is_flown(one) * tours.load(one)};
    };
    if (urgency(tour) > urgency(latest)) latest = tour;
  }
  int region = random.below(problem.region_count);
  if (tours.totals(latest).blocked_legs > 0 && random.chance(kBlockedLegShare)) {
    int seen = 0;
    tours.for_each_waypoint(latest, [&](int site) {
      const bool is_blocked = tours[site].leg.kind == Leg::Kind::kBlocked ||
                              tours[tours[site].previous].leg.kind == Leg::Kind::kBlocked;
      if (is_blocked && problem.is_region(site) && random.below(++seen) == 0) region = site;
    });
  } else if (tours.totals(latest).size > 0 && random.chance(kLatestTourShare)) {
    for (int tries = 3 * problem.tour_count();
         tries > 0 && tours[tours.host_of(region)].tour != latest; --tries) {
      region = random.below(problem.region_count);
    }
  }
  return region;
}

void Ruin::rank_nearby(const Tours& tours, int region, Random& random) {
  const Vec centre = tours.problem().sites[region].area.centre();
  nearby_.clear();
  for (const int site : vicinity_.legs_near(tours, region, kNone, random)) {
    const Hop hop = tours.hop(site);
    const Vec apart = nearest_on_segment(hop.from.at, hop.to.at, centre) - centre;
    nearby_.emplace_back(dot(apart, apart) * (1 + kRankNoise * random.uniform()), site);
  }
  std::sort(nearby_.begin(), nearby_.end());
}

int Ruin::remove_string(Tours& tours, int site, int length, Random& random) {
  const Problem& problem = tours.problem();
  length = std::min(length, tours.totals(tours[site].tour).size);
  for (int back = random.below(length + 1); back > 0; --back) site = tours[site].previous;
  // `site` is now the waypoint before the string, which runs on past the base if it meets it.
  bool is_stale = false;
  while (length > 0) {
    const int next = tours[site].next;
    if (problem.is_region(next)) {
      tours.remove(next);
      is_stale = true;
      --length;
    } else {
      if (std::exchange(is_stale, false)) tours.sketch_leg(site);
      site = next;
    }
  }
  if (is_stale) tours.sketch_leg(site);
  return site;
}

int Ruin::remove_string_at(Tours& tours, int region, Random& random) {
  return remove_string(tours, tours.host_of(region), 1 + random.below(kLongestCurvedString),
                       random);
}

void Ruin::remove_strings_near(Tours& tours, int region, Random& random) {
  const std::vector<int>& near = tours.problem().neighbours[region];
  for (int strings = random.below(kMostStrings); strings > 0; --strings) {
    const int other = near[random.below(std::min<std::size_t>(near.size(), kNeighboursToRuin))];
    if (tours.host_of(other) != kNone) remove_string_at(tours, other, random);
  }
}

void Ruin::apply(Tours& tours, int region, Random& random) {
  const int host = tours.host_of(region);
  rank_nearby(tours, region, random);
  int strings = 1 + random.below(kMostStrings);
  int longest = tours.router().is_curved() ? kLongestCurvedString : kLongestStraightString;
  const double size = tours.totals(tours[host].tour).size;
  if (random.chance(kCrossingShare * std::min(1.0, kCheapWalk / (size + 1)))) {
    const int other = nearby_[random.below(std::min(nearby_.size(), kCrossingChoices))].second;
    const bool is_same_tour = tours[host].tour == tours[other].tour;
    if (other != host && is_same_tour) splice_.within_tour(tours, host, other, random);
    if (is_same_tour ? other != host
                     : splice_.between_tours(tours, host, other, random.chance(0.5), random)) {
      strings = random.below(3);
      longest = kLongestStringAfterCrossing;
    }
  }
  if (strings > 0) remove_string(tours, host, 1 + random.below(longest), random);
  for (const auto& [rank, site] : nearby_) {
    if (strings <= 1) break;
    if (!tours.is_waypoint(site)) continue;
    const bool is_beside_gap =
        std::find(tours.disturbed.begin(), tours.disturbed.end(), site) != tours.disturbed.end();
    if (is_beside_gap) continue;
    remove_string(tours, site, 1 + random.below(longest), random);
    --strings;
  }
}

}  // namespace kdtspn
