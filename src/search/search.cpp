#include "search/search.hpp"

#include <algorithm>
#include <chrono>

namespace kdtspn {
namespace {

constexpr Spread kCoarse{1.1, 0.4, 2};
constexpr Spread kMedium{0.5, 0.35, 3};
constexpr Spread kFine{0.15, 0.3, 2};
constexpr int kMostPasses = 3;
constexpr int kStepsPerBlockedLeg = 20;

// What further passes may still gain, in mean legs. A step that needs more is given up.
constexpr double kHope = 0.05;
constexpr double kHopeAfterChange = 0.3;

// A waypoint of a straight tour, given the heading that bisects its legs.
Spot aimed_spot(const Tours& tours, int site) {
  const Problem& problem = tours.problem();
  const Site& place = problem.sites[site];
  const Tours::Waypoint& waypoint = tours[site];
  const Vec at = waypoint.spot.pose.at;
  const Vec in = unit(at - tours[waypoint.previous].spot.pose.at);
  const Vec out = place.ends_open_tour ? in : unit(tours[waypoint.next].spot.pose.at - at);
  const Vec ahead = norm(in + out) > 1e-6 ? in + out : left_of(in);
  Choice choice{0, bearing(ahead), at};
  if (place.area.is_point()) {
    choice = graze(place.area, choice.angle, 1);
  } else if (waypoint.spot.side != 0 && place.is_grazed() && waypoint.next != site) {
    const Vec outwards = direction(place.area.rim_point(waypoint.spot.rim).normal);
    choice = {sign(cross(outwards, ahead)), waypoint.spot.rim, {}};
  }
  Spot spot = realise(place.area, choice);
  const double rho = problem.fleet[waypoint.tour].rho;
  if (place.room < 2 * rho && !problem.airspace.can_fly_through(spot.pose, rho)) {
    const Vec along = problem.airspace.room_at(place.foothold).along;
    spot = {make_pose(place.foothold, bearing(sign(dot(along, ahead)) * along))};
  }
  return spot;
}

}  // namespace

Search::Search(const Problem& problem, std::uint64_t seed)
    : tours_(problem),
      random_(seed),
      ruin_(problem),
      recreate_(problem),
      refine_(problem),
      best_(tours_) {
  divide_by_bearing();
  disturb_everything();
  tighten({0.6, 0.3, 3});
  keep_as_best();
}

// Each aircraft gets a sector round the mean base, with regions in proportion to its speed.
void Search::divide_by_bearing() {
  const Problem& problem = tours_.problem();
  Vec hub;
  double fleet_speed = 0;
  for (const Aircraft& aircraft : problem.fleet) {
    hub = hub + (1.0 / problem.tour_count()) * aircraft.base.foothold;
    fleet_speed += aircraft.speed;
  }
  const double cut = kTau * random_.uniform();
  const auto by_bearing = [&](int count, auto position) {
    std::vector<std::pair<double, int>> order;
    for (int i = 0; i < count; ++i) order.emplace_back(wrap(bearing(position(i) - hub) - cut), i);
    std::sort(order.begin(), order.end());
    return order;
  };
  const auto regions =
      by_bearing(problem.region_count, [&](int i) { return problem.sites[i].foothold; });
  const auto tours = by_bearing(problem.tour_count(),
                                [&](int i) { return problem.sites[problem.first_of(i)].foothold; });
  tours_.orphans.clear();
  std::size_t taken = 0;
  double share = 0;
  for (const auto& [angle, tour] : tours) {
    share += problem.fleet[tour].speed / fleet_speed;
    while (taken < regions.size() && taken + 0.5 < share * regions.size())
      tours_.orphans.push_back(regions[taken++].second);
    random_.shuffle(tours_.orphans);
    recreate_.adopt_orphans(tours_, random_, tour);
  }
}

void Search::disturb_everything() {
  tours_.disturbed.clear();
  for (int tour = 0; tour < tours_.problem().tour_count(); ++tour) {
    tours_.for_each_waypoint(tour, [&](int site) { tours_.disturbed.push_back(site); });
  }
}

void Search::keep_as_best() {
  tours_.commit();
  tours_.save();
  best_ = Score(tours_);
}

void Search::start_curving() {
  const Problem& problem = tours_.problem();
  tours_.restore();
  tours_.router().start_curving();
  disturb_everything();
  for (const int site : tours_.disturbed) {
    if (!problem.sites[site].heading) tours_.set_spot(site, aimed_spot(tours_, site));
  }
  for (const int site : tours_.disturbed) tours_.sketch_leg(site);
  recreate_.prepare(tours_, Score(tours_).latest_return, random_);
  tours_.resolve_guessed_legs();
  // Headings first: until they are fair, it is not known which regions the legs cross.
  refine_.move(tours_, {1.5, 0.5, 2}, random_);
  adopt_orphans();
  tighten({1.2, 0.4, 3});
  tighten({0.2, 0.3, 3});
  refine_.reroute(tours_);
  adopt_orphans();
  keep_as_best();

  // Steps go for blocked legs first, and a few usually clear them all.
  mean_leg_ = mean_leg();
  const Cooling greedy{0, 0, 0, 0, 0, 1, 0.1, 0};
  double current_energy = energy(tours_, greedy.sharpness, greedy.total_weight);
  for (int steps = kStepsPerBlockedLeg * best_.blocked_legs;
       steps > 0 && best_.blocked_legs > 0 && problem.region_count > 0; --steps) {
    step(greedy, 0, current_energy);
  }
}

bool Search::adopt_orphans() {
  const bool inserted = recreate_.adopt_orphans(tours_, random_);
  tours_.resolve_guessed_legs();
  return inserted;
}

// Returns whether the set of waypoints changed, so that another pass would gain.
bool Search::tighten(const Spread& spread) {
  if (!has_poses_to_move()) return false;
  refine_.move(tours_, spread, random_);
  const bool dropped = refine_.drop_needless(tours_);
  return adopt_orphans() || dropped;
}

void Search::disturb_a_stretch() {
  int site = tours_.host_of(Ruin::pick_region(tours_, random_));
  for (int count = 1 + random_.below(8); count > 0; --count, site = tours_[site].next) {
    tours_.disturbed.push_back(site);
  }
}

double Search::mean_leg() const {
  double duration = 0;
  int legs = 0;
  for (int tour = 0; tour < tours_.problem().tour_count(); ++tour) {
    if (tours_.tally(tour).blocked_legs > 0) continue;
    duration += tours_.duration(tour);
    legs += tours_.tally(tour).size + 1;
  }
  return duration / std::max(legs, 1);
}

void Search::polish() {
  disturb_a_stretch();
  recreate_.prepare(tours_, Score(tours_).latest_return, random_);
  refine_.reroute(tours_);
  const double spread = std::exp(0.5 - 7 * random_.uniform());  // from 1.6 down to 0.0015
  if (tighten({spread, 0.4, 3})) tighten({0.2, 0.3, 4});
}

bool Search::rebuild(const Cooling& cooling, double threshold) {
  const double latest_return = Score(tours_).latest_return;
  ruin_.apply(tours_, random_);
  recreate_.prepare(tours_, latest_return, random_);
  recreate_.adopt_orphans(tours_, random_);
  // The old order comes back often, and would only be refined to what it was.
  if (!tours_.order_changed() && best_.is_feasible() && random_.chance(0.9)) return false;
  if (!has_poses_to_move()) return true;

  refine_.drop_needless(tours_);
  adopt_orphans();
  bool changed = tighten(kCoarse);
  for (int pass = 0; pass < kMostPasses; ++pass) {
    const double hope = (changed ? kHopeAfterChange : kHope) * mean_leg_;
    if (energy(tours_, cooling.sharpness, cooling.total_weight) - hope > threshold) return false;
    changed = tighten(changed ? kMedium : kFine);
    if (!changed) break;
  }
  return true;
}

void Search::step(const Cooling& cooling, double temperature, double& current_energy) {
  const double threshold = current_energy - temperature * std::log(1 - random_.uniform());
  if (has_poses_to_move() && random_.chance(cooling.polish_share)) {
    polish();
  } else if (!rebuild(cooling, threshold)) {
    return tours_.undo();
  }
  const double candidate = energy(tours_, cooling.sharpness, cooling.total_weight);
  if (!(candidate < threshold)) return tours_.undo();
  current_energy = candidate;
  tours_.commit();
  if (Score(tours_).beats(best_)) keep_as_best();
}

std::int64_t Search::anneal(const Cooling& cooling, const StopFlag& stop) {
  if (tours_.problem().region_count == 0) return 0;
  using Clock = std::chrono::steady_clock;
  const Clock::time_point started = Clock::now();
  mean_leg_ = mean_leg();
  const double fall = std::log(cooling.last_temperature / cooling.first_temperature);
  double current_energy = energy(tours_, cooling.sharpness, cooling.total_weight);
  std::int64_t steps = 0;
  for (; !stop.is_set.load(std::memory_order_relaxed); ++steps) {
    const double elapsed = std::chrono::duration<double>(Clock::now() - started).count();
    if (steps >= cooling.steps || elapsed >= cooling.seconds) break;
    if (best_.is_feasible() && best_.latest_return <= cooling.good_enough) break;
    // A step count alone decides the temperature when there is one, so that the run repeats.
    const double progress =
        cooling.steps < kInfinity ? steps / cooling.steps : elapsed / cooling.seconds;
    step(cooling, mean_leg_ * cooling.first_temperature * std::exp(fall * progress),
         current_energy);
  }
  return steps;
}

}  // namespace kdtspn
