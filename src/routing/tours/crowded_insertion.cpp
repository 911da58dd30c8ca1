#include "routing/tours/crowded_insertion.hpp"

#include <algorithm>
#include <array>

namespace kdtspn {
namespace {

constexpr std::uint64_t kBlinkOdds = 64;
constexpr int kMostGaps = 12;         // in which poses are tried
constexpr double kLeastGain = 0.005;  // in rho
constexpr int kFanStages = 5;         // odd, since the batch takes an even number
constexpr int kFans = 32;
constexpr double kObstruction = 2;  // in rho: what a way round is taken to add

// Poses that graze the unit circle, on headings spread evenly round it and on alternate sides.
// Each fan is turned a little from the last, so that in time every heading is tried.
using Fan = std::array<Stage, kFanStages>;

int side_in_fan(int fan, int pose) { return (fan + pose) % 2 ? 1 : -1; }

const std::array<Fan, kFans> fans = [] {
  std::array<Fan, kFans> made;
  constexpr int kCount = kFanStages * kChoices;
  for (int fan = 0; fan < kFans; ++fan) {
    for (int i = 0; i < kCount; ++i) {
      const double heading = (i + 1.0 * fan / kFans) * kTau / kCount;
      Frame{{}, 1}.put(made[fan][i / kChoices], i % kChoices,
                       make_pose(-side_in_fan(fan, i) * left_of(direction(heading)), heading));
    }
  }
  return made;
}();

// The direction, at the far end of a chord, of the arc that starts along `ahead`.
Vec mirrored(Vec ahead, Vec chord) { return 2 * dot(ahead, chord) * chord - ahead; }

// Of the two legs through this pose, with a guess where either is obstructed.
double length_in_airspace(const Tours& tours, int site, const Hop& hop, const Pose& pose) {
  const double rho = tours.problem().fleet[hop.tour].rho;
  const Leg in = tours.router().sketch({hop.tour, hop.from_site, site, hop.from, pose});
  const Leg out = tours.router().sketch({hop.tour, site, hop.to_site, pose, hop.to});
  const int obstructed = !in.has_track() + !out.has_track();
  if (obstructed > 0 && !tours.problem().can_use(site, pose, rho)) return kInfinity;
  return in.length + out.length + obstructed * kObstruction * rho;
}

struct Option {
  double length = kInfinity;  // of both legs
  Vec ahead;
  int side = 0;  // as in Choice; 0 is through the centre

  Spot spot_in(const Area& area) const {
    const double heading = bearing(ahead);
    if (side != 0 && area.is_round()) return realise(area, graze(area, heading, side));
    const Vec at = area.centre() - (side * area.inner_radius()) * left_of(direction(heading));
    return realise(area, {0, heading, at});
  }
};

Option best_pose(const Tours& tours, int site, const Hop& hop, Random& random) {
  const Problem& problem = tours.problem();
  const Area& area = problem.sites[site].area;
  const double rho = problem.fleet[hop.tour].rho;
  const Frame frame{area.centre(), 1 / rho};
  const int fan = random.below(kFans);
  Stage stages[1 + kFanStages];
  std::copy(fans[fan].begin(), fans[fan].end(), stages + 1);

  // Between close poses only a sliver of headings needs no loop. It lies near these, which also
  // follow a row exactly.
  const Vec in = unit(area.centre() - hop.from.at);
  const Vec out = unit(hop.to.at - area.centre());
  const Vec arc_in = mirrored(hop.from.ahead, in);
  const Vec arc_out = mirrored(hop.to.ahead, out);
  const Vec likely[kChoices] = {in,
                                out,
                                arc_in,
                                arc_out,
                                unit(in + out),
                                unit(arc_in + arc_out),
                                unit(arc_in + 3 * arc_out),
                                unit(3 * arc_in + arc_out)};
  for (int i = 0; i < kChoices; ++i) frame.put(stages[0], i, {area.centre(), 0, likely[i]});

  const auto [length, index] = problem.batch.shortest_through(
      frame.local(hop.from), stages, 1 + kFanStages, static_cast<float>(area.inner_radius() / rho),
      frame.local(hop.to));
  if (index < kChoices) return {rho * length, likely[index], 0};
  const Stage& stage = stages[index / kChoices];
  return {rho * length,
          {stage.cos[index % kChoices], stage.sin[index % kChoices]},
          side_in_fan(fan, index - kChoices)};
}

}  // namespace

// To reach a region on any heading, and to go on from it on any other, is a lower bound.
void CrowdedInsertion::bound_gaps(const Tours& tours, int region, const std::vector<int>& legs,
                                  const Pricing& pricing, Random& random) {
  const Problem& problem = tours.problem();
  const Area& area = problem.sites[region].area;
  ends_.resize(2 * legs.size());
  double least_rho = kInfinity;
  for (std::size_t i = 0; i < legs.size(); ++i) {
    const Hop hop = tours.hop(legs[i]);
    const double rho = problem.fleet[hop.tour].rho;
    const Frame frame{area.centre(), 1 / rho};
    ends_.put(2 * i, frame, hop.from);
    ends_.put(2 * i + 1, frame, reversed(hop.to));
    least_rho = std::min(least_rho, rho);
  }
  const float* lengths =
      ends_.lengths_to_origin(problem.batch, static_cast<float>(area.radius() / least_rho + 1e-4));
  gaps_.clear();
  for (std::size_t i = 0; i < legs.size(); ++i) {
    if (i > 0 && random.bits() % kBlinkOdds == 0) continue;
    const Tours::Waypoint& from = tours[legs[i]];
    const double via = problem.fleet[from.tour].rho * (lengths[2 * i] + lengths[2 * i + 1]);
    gaps_.push_back({pricing.of(tours, from.tour, via - from.leg.length), legs[i]});
  }
}

bool CrowdedInsertion::insert(Tours& tours, int region, const std::vector<int>& legs,
                              const Pricing& pricing, Random& random) {
  const Problem& problem = tours.problem();
  const Area& area = problem.sites[region].area;
  bound_gaps(tours, region, legs, pricing, random);
  for (const Gap& gap : gaps_) {
    if (gap.cost <= 0 && !area.is_point() && tours[gap.after].leg.has_track() &&
        tours.is_flown(tours[gap.after].tour) && area.touched_by(tours.track(gap.after))) {
      tours.cover(region, gap.after);
      return true;
    }
  }
  double least = kInfinity;
  int after = kNone;
  Option best;
  for (int tried = 0; tried < kMostGaps; ++tried) {
    // One pass drops the gaps that cannot win, and finds the most promising of the others.
    std::size_t kept = 0;
    std::size_t cheapest = 0;
    double bound = least;
    for (const Gap gap : gaps_) {
      cheapest = gap.cost < bound ? kept : cheapest;
      bound = std::min(bound, gap.cost);
      gaps_[kept] = gap;
      kept += gap.cost < least;
    }
    if (kept == 0) break;
    const Hop hop = tours.hop(gaps_[cheapest].after);
    gaps_[cheapest] = gaps_[kept - 1];
    gaps_.resize(kept - 1);
    const Option option = best_pose(tours, region, hop, random);
    double cost = pricing.of(tours, hop.tour, option.length - tours[hop.from_site].leg.length);
    const Router& router = tours.router();
    if (cost < least && (router.may_collide(hop.from_site, region, option.length) ||
                         router.may_collide(region, hop.to_site, option.length))) {
      const double length = length_in_airspace(tours, region, hop, option.spot_in(area).pose);
      if (length == kInfinity) continue;
      cost = pricing.of(tours, hop.tour, length - tours[hop.from_site].leg.length);
    }
    if (cost < least) {
      least = cost;
      after = hop.from_site;
      best = option;
    }
  }
  if (after == kNone) return false;
  tours.insert(region, after, best.spot_in(area));
  tours.sketch_leg(region);
  tours.sketch_leg(after);
  return true;
}

void aim_waypoint(Tours& tours, int site, Random& random) {
  const Site& place = tours.problem().sites[site];
  const int before = tours[site].previous;
  if (!place.is_grazed() || place.ends_open_tour || before == site) return;
  const Hop hop = tours.hop(before, tours[site].next);
  const Option option = best_pose(tours, site, hop, random);
  if (option.length > tours[before].leg.length + tours[site].leg.length -
                          kLeastGain * tours.problem().fleet[hop.tour].rho)
    return;
  const Spot spot = option.spot_in(place.area);
  const int tour = tours[site].tour;
  Leg in = tours.router().sketch({tour, before, site, hop.from, spot.pose});
  Leg out = tours.router().sketch({tour, site, hop.to_site, spot.pose, hop.to});
  if (!in.has_track() || !out.has_track()) return;
  tours.set_spot(site, spot);
  tours.set_leg(before, std::move(in));
  tours.set_leg(site, std::move(out));
}

}  // namespace kdtspn
