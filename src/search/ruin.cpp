#include "search/ruin.hpp"

#include <algorithm>

namespace kdtspn {
namespace {

constexpr int kMostStrings = 3;
constexpr int kLongestStraightString = 8;
constexpr int kLongestCurvedString = 4;
constexpr int kLongestStringAfterCrossing = 3;
constexpr double kRankNoise = 3;  // so that the strings are not always the very nearest

// Shares of the steps.
constexpr double kLatestTourShare = 0.3;
constexpr double kBlockedLegShare = 0.8;
constexpr double kCrossingShare = 0.25;
constexpr double kRotationShare = 0.3;  // of the crossings within one tour

constexpr std::size_t kCrossingChoices = 10;
// A move that walks a whole tour is made that much rarer on tours longer than this.
constexpr double kCheapWalk = 200;

using Visits = std::vector<Tours::Visit>;

// The tour's regions up to and including `cut`, and those after it.
void split(const Tours& tours, int cut, Visits& head, Visits& tail) {
  head.clear();
  tail.clear();
  Visits* part = &head;
  tours.for_each_waypoint(tours[cut].tour, [&](int site) {
    if (tours.problem().is_region(site)) part->push_back({site, false});
    if (site == cut) part = &tail;
  });
}

void turn_round(Visits::iterator begin, Visits::iterator end) {
  std::reverse(begin, end);
  std::for_each(begin, end, [](Tours::Visit& visit) { visit.backwards = !visit.backwards; });
}

void turn_round(Visits& visits) { turn_round(visits.begin(), visits.end()); }

void append(Visits& to, const Visits& more) { to.insert(to.end(), more.begin(), more.end()); }

}  // namespace

int Ruin::pick_region(const Tours& tours, Random& random) {
  const Problem& problem = tours.problem();
  int latest = 0;
  for (int tour = 1; tour < problem.tour_count(); ++tour) {
    const auto urgency = [&](int one) {
      return std::pair{tours.tally(one).blocked_legs > 0, tours.duration(one)};
    };
    if (urgency(tour) > urgency(latest)) latest = tour;
  }
  int region = random.below(problem.region_count);
  if (tours.tally(latest).blocked_legs > 0 && random.chance(kBlockedLegShare)) {
    int seen = 0;
    tours.for_each_waypoint(latest, [&](int site) {
      const bool is_blocked = tours[site].leg.kind == Leg::Kind::kBlocked ||
                              tours[tours[site].previous].leg.kind == Leg::Kind::kBlocked;
      if (is_blocked && problem.is_region(site) && random.below(++seen) == 0) region = site;
    });
  } else if (tours.tally(latest).size > 0 && random.chance(kLatestTourShare)) {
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

// Cuts the legs that leave `a` and `b`, and joins the ends another way.
void Ruin::cross_legs(Tours& tours, int a, int b, Random& random) {
  const int tour = tours[a].tour;
  const int other = tours[b].tour;
  split(tours, a, head_, tail_);
  split(tours, b, other_head_, other_tail_);
  if (tour == other) {
    const auto first = static_cast<long>(std::min(head_.size(), other_head_.size()));
    const auto last = static_cast<long>(std::max(head_.size(), other_head_.size()));
    append(head_, tail_);
    const auto begin = head_.begin();
    if (last - first > 2 && random.chance(kRotationShare)) {
      // The stretch between the cuts is all but a loop: enter it somewhere else, or fly it later.
      std::rotate(begin + first, begin + first + 1 + random.below(last - first - 1), begin + last);
      if (random.chance(0.5)) turn_round(begin + first, begin + last);
    } else {
      turn_round(begin + first, begin + last);
      // With a runway or a start, it matters which of the two parts is turned round.
      if (random.chance(0.1)) turn_round(head_);
    }
  } else {
    if (random.chance(0.5)) {
      turn_round(other_head_);
      turn_round(other_tail_);
      std::swap(other_head_, other_tail_);
    }
    append(head_, other_tail_);
    append(other_head_, tail_);
    const Problem& problem = tours.problem();
    const bool alike = problem.class_of(tour) == problem.class_of(other) &&
                       problem.fleet[tour].speed == problem.fleet[other].speed;
    if (random.chance(alike ? 0.05 : 0.5)) std::swap(head_, other_head_);
  }
  tours.reorder(tour, head_, other, other_head_);
}

void Ruin::remove_string(Tours& tours, int site, int length, Random& random) {
  const Problem& problem = tours.problem();
  length = std::min(length, tours.tally(tours[site].tour).size);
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
}

void Ruin::apply(Tours& tours, Random& random) {
  const int region = pick_region(tours, random);
  const int host = tours.host_of(region);
  rank_nearby(tours, region, random);
  int strings = 1 + random.below(kMostStrings);
  int longest = tours.router().is_curved() ? kLongestCurvedString : kLongestStraightString;
  const double size = tours.tally(tours[host].tour).size;
  if (random.chance(kCrossingShare * std::min(1.0, kCheapWalk / (size + 1)))) {
    const int other = nearby_[random.below(std::min(nearby_.size(), kCrossingChoices))].second;
    if (other != host) {
      cross_legs(tours, host, other, random);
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
