#include "routing/tours/recreate.hpp"

#include <algorithm>

#include "routing/tours/narrows.hpp"

namespace kdtspn {
namespace {

constexpr std::array<double, kChoices - 1> kRimOffsets{0, -0.35, 0.35, -0.8, 0.8, -1.5, 1.5};
constexpr std::size_t kCurvedGaps = 3;  // in which poses are tried
constexpr std::uint64_t kBlinkOdds = 32;
constexpr int kMostExactOptions = 6;
constexpr int kCrampedTries = 60;

// The side of the area on which a path from `a` by `entry` to `b` passes, and its heading there.
Choice graze_between(const Area& area, Vec a, Vec entry, Vec b) {
  const Vec ahead = unit(entry - a) + unit(b - entry);
  if (area.is_point()) return graze(area, bearing(ahead), 1);
  const Vec outwards = entry - area.centre();
  return {sign(cross(outwards, ahead)), area.rim_facing(bearing(outwards)), {}};
}

bool is_idle(const Tours& tours, int site) { return tours[site].next == site; }

// An aircraft that had no tour can leave on any heading: opposite to its one waypoint's is best.
void face_the_other_way(Tours& tours, int home, int region) {
  const Problem& problem = tours.problem();
  const Site& site = problem.sites[home];
  if (!site.is_grazed()) return;
  const Spot& far = tours[region].spot;
  const Spot near = realise(site.area, graze(site.area, far.pose.heading + kPi, sign(far.side)));
  if (!problem.airspace.can_fly_through(near.pose, problem.fleet[tours[home].tour].rho)) return;
  tours.set_spot(home, near);
  tours.sketch_leg(region);
  tours.sketch_leg(home);
}

}  // namespace

void Recreate::prepare(Tours& tours, double latest_return, Random& random) {
  pricing_.latest_return = latest_return;
  // No one pair of weights suits every field, so each step draws its own.
  pricing_.lateness_weight = 0.3 * std::exp(4 * random.uniform());
  turning_weight_ = 0.1 + 0.9 * random.uniform();
  random.shuffle(tours.unassigned);
  if (random.chance(0.5)) return;
  const Problem& problem = tours.problem();
  const Vec home = problem.fleet[random.below(problem.fleet.size())].base.free_point;
  const double sense = random.chance(0.75) ? 1 : -1;
  // Regions are taken from the back.
  std::sort(tours.unassigned.begin(), tours.unassigned.end(), [&](int a, int b) {
    const Vec p = problem.sites[a].free_point - home;
    const Vec q = problem.sites[b].free_point - home;
    return sense * dot(p, p) < sense * dot(q, q);
  });
}

bool Recreate::cover_or_rank_gaps(Tours& tours, int region, int only_tour, Random& random) {
  const Problem& problem = tours.problem();
  const Area& area = problem.sites[region].area;
  const bool curved = tours.router().is_curved();
  const std::size_t wanted = curved ? kCurvedGaps : 1;
  gaps_.clear();
  std::uint64_t blinks = 0;
  for (const int after : vicinity_.legs_near(tours, region, only_tour, random)) {
    const Tours::Waypoint& from = tours[after];
    const Vec a = from.spot.pose.at;
    const Vec b = tours[from.next].spot.pose.at;
    double via = distance(a, area.centre()) + distance(area.centre(), b) - 2 * area.radius();
    const bool may_cross =
        via <= from.leg.length + 2 * Area::kTouch && (curved || !area.is_point());
    if (may_cross && from.leg.has_track() && tours.is_flown(from.tour) &&
        area.touched_by(tours.track(after))) {
      tours.cover(region, after);
      return true;
    }
    // Overlooking a gap now and then varies the result (Christiaens and Vanden Berghe 2020).
    if (blinks == 0) blinks = random.bits();
    const bool blink = (blinks & (kBlinkOdds - 1)) == 0;
    blinks >>= 6;
    if (blink && !gaps_.empty()) continue;

    double direct = curved ? distance(a, b) + problem.way_round(after, from.next) : from.leg.length;
    const auto is_beaten = [&] {
      return gaps_.size() == wanted &&
             pricing_.of(tours, from.tour, via - direct) >= gaps_.back().cost;
    };
    if (is_beaten()) continue;
    Vec entry = area.centre();
    if (!area.is_point()) {
      entry = area.nearest_to(nearest_on_segment(a, b, area.centre()));
      via = distance(a, entry) + distance(entry, b);
    }
    via += problem.way_round(after, region) + problem.way_round(region, from.next);
    if (curved && is_idle(tours, after)) {
      const double rho = problem.fleet[from.tour].rho;
      via = std::max(via - 4 * rho, 0.0) + kTau * rho;
    }
    if (is_beaten()) continue;
    const Gap gap{pricing_.of(tours, from.tour, via - direct), after, via - direct, entry};
    if (gaps_.size() == wanted) gaps_.pop_back();
    const auto is_dearer = [&](const Gap& other) { return other.cost > gap.cost; };
    gaps_.insert(std::find_if(gaps_.begin(), gaps_.end(), is_dearer), gap);
  }
  return false;
}

void Recreate::insert_straight(Tours& tours, int region) {
  const Gap& gap = gaps_.front();
  const Area& area = tours.problem().sites[region].area;
  Spot spot{{gap.entry}, 0, 1};
  if (!area.is_point())
    spot = realise(area, {1, area.rim_facing(bearing(gap.entry - area.centre())), {}});
  tours.insert(region, gap.after, spot);
  tours.sketch_leg(region);
  tours.sketch_leg(gap.after);
}

void Recreate::list_options(Tours& tours, int region, int index, Random& random) {
  const Problem& problem = tours.problem();
  const Gap& gap = gaps_[index];
  const Area& area = problem.sites[region].area;
  const Hop hop = tours.hop(gap.after);
  const double rho = problem.fleet[hop.tour].rho;

  Choice middle = graze_between(area, hop.from.at, gap.entry, hop.to.at);
  if (is_idle(tours, gap.after)) {
    middle = {random.side(), area.rim_facing(bearing(hop.from.at - area.centre())), {}};
  }
  Choices choices;
  const double stretch = 0.6 + 0.8 * random.uniform();
  for (int i = 0; i < kChoices - 1; ++i)
    choices[i] = {middle.side, middle.angle + stretch * kRimOffsets[i], {}};
  choices.back() = {-middle.side, middle.angle + kPi * random.symmetric(), {}};

  const Frame frame{area.centre(), 1 / rho};
  Stage from[2] = {frame.repeat(hop.from)};
  fill_stage(frame, area, choices, from[1]);
  const Stage to[2] = {from[1], frame.repeat(hop.to)};
  float lengths[2 * kChoices];
  problem.batch.dubins_pairs(from, to, 2, lengths);

  // The neighbours' headings will be refined, so part of what the turns cost now will go again.
  const double weight = is_idle(tours, gap.after) ? 1e-3 : turning_weight_;
  const double way_round =
      problem.way_round(gap.after, region) + problem.way_round(region, hop.to_site);
  const double replaced = std::min(tours[gap.after].leg.length, problem.span);
  for (int i = 0; i < kChoices; ++i) {
    const double added = rho * (lengths[i] + lengths[kChoices + i]) + way_round - replaced;
    options_.push_back({pricing_.of(tours, hop.tour, gap.detour + weight * (added - gap.detour)),
                        index, choices[i]});
  }
}

// Beside a boundary no grazing pose may be flyable, so try free poses, most of them along the wall.
void Recreate::list_cramped_options(const Tours& tours, int region, int index, Random& random) {
  const Problem& problem = tours.problem();
  const double rho = problem.fleet[tours[gaps_[index].after].tour].rho;
  for (int tries = 0; tries < kCrampedTries && options_.size() < 3; ++tries) {
    if (const auto pose = draw_flyable_pose(problem, region, rho, random))
      options_.push_back({gaps_[index].cost, index, {0, pose->heading, pose->at}});
  }
}

void Recreate::insert_curved(Tours& tours, int region, Random& random) {
  const Problem& problem = tours.problem();
  const Site& site = problem.sites[region];
  options_.clear();
  double least = kInfinity;
  for (std::size_t i = 0; i < gaps_.size() && gaps_[i].cost < least; ++i) {
    list_options(tours, region, static_cast<int>(i), random);
    for (const Option& option : options_) least = std::min(least, option.cost);
  }

  struct Insertion {
    double cost = kInfinity;
    int after = kNone;
    Spot spot;
    Leg in, out;
  } best;
  const auto try_option = [&](const Option& option, bool only_flyable) {
    const Hop hop = tours.hop(gaps_[option.gap].after);
    const double rho = problem.fleet[hop.tour].rho;
    const Spot spot = realise(site.area, option.choice);
    if (only_flyable && !problem.can_use(region, spot.pose, rho)) return false;
    Leg in = tours.router().sketch({hop.tour, hop.from_site, region, hop.from, spot.pose});
    Leg out = tours.router().sketch({hop.tour, region, hop.to_site, spot.pose, hop.to});
    double cost = option.cost;
    if (option.choice.side == 0)
      cost = pricing_.of(tours, hop.tour, in.length + out.length - tours[hop.from_site].leg.length);
    if (!in.has_track() && problem.way_round(hop.from_site, region) == 0)
      cost += pricing_.of(tours, hop.tour, 2 * rho);
    if (!out.has_track() && problem.way_round(region, hop.to_site) == 0)
      cost += pricing_.of(tours, hop.tour, 2 * rho);
    if (cost < best.cost || best.after == kNone)
      best = {cost, hop.from_site, spot, std::move(in), std::move(out)};
    return true;
  };
  const auto is_cheaper = [](const Option& a, const Option& b) { return a.cost < b.cost; };
  const Option cheapest = *std::min_element(options_.begin(), options_.end(), is_cheaper);
  for (int tried = 0; tried < kMostExactOptions && !options_.empty();) {
    const auto option = std::min_element(options_.begin(), options_.end(), is_cheaper);
    if (option->cost >= best.cost) break;
    tried += try_option(*option, true);
    *option = options_.back();
    options_.pop_back();
  }
  if (best.after == kNone || (site.room < 0 && random.chance(0.3))) {
    options_.clear();
    list_cramped_options(tours, region, random.below(gaps_.size()), random);
    for (const Option& option : options_) try_option(option, false);
  }
  if (best.after == kNone) try_option(cheapest, false);

  const bool was_idle = is_idle(tours, best.after);
  tours.insert(region, best.after, best.spot);
  tours.set_leg(region, std::move(best.out));
  tours.set_leg(best.after, std::move(best.in));
  if (was_idle) face_the_other_way(tours, best.after, region);
}

bool Recreate::insert_in_crowd(Tours& tours, Random& random) {
  const int region = tours.unassigned.back();
  tours.unassigned.pop_back();
  const std::vector<int>& legs = vicinity_.legs_in_crowd(tours, region, random);
  if (!crowded_.insert(tours, region, legs, pricing_, random) &&
      !cover_or_rank_gaps(tours, region, kNone, random)) {
    insert_curved(tours, region, random);
  }
  return tours.is_waypoint(region);
}

bool Recreate::insert_unassigned(Tours& tours, Random& random, int only_tour) {
  bool inserted = false;
  while (!tours.unassigned.empty()) {
    const bool by_ways =
        uses_true_ways_ && tours.router().is_curved() &&
        tours.problem().sites[tours.unassigned.back()].room < tours.problem().rho();
    const int region = tours.unassigned.back();
    tours.unassigned.pop_back();
    if (by_ways) tours.resolve_guessed_legs();
    if (cover_or_rank_gaps(tours, region, only_tour, random)) continue;
    inserted = true;
    if (by_ways &&
        insert_by_ways(tours, region, vicinity_.legs_near(tours, region, only_tour, random),
                       pricing_, random))
      continue;
    tours.router().is_curved() ? insert_curved(tours, region, random)
                               : insert_straight(tours, region);
  }
  return inserted;
}

}  // namespace kdtspn
