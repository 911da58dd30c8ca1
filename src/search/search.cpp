#include "search/search.hpp"

#include <algorithm>
#include <chrono>

#include "search/narrows.hpp"

namespace kdtspn {
namespace {

constexpr Spread kCoarse{1.1, 0.4, 2};
constexpr Spread kMedium{0.5, 0.35, 3};
constexpr Spread kFine{0.15, 0.3, 2};
constexpr int kMostTightenings = 3;
constexpr int kStepsForAWayHome = 20;  // in each stretch, with no regions to visit

// What further tightening may still gain, in mean legs. A step that needs more is given up.
constexpr double kHope = 0.05;
constexpr double kHopeAfterChange = 0.3;
constexpr double kHopeAfterReconnecting = 5;
// The same in rho, for a step with obstructed legs, and for new poses beside one of them.
constexpr double kHopeAmongZones = 2.5;
constexpr double kHopeInNarrows = 1;

// Shares of the steps, each of those that the ones before it leave.
constexpr double kMendShare = 0.3;       // while a leg is blocked
constexpr double kPolishInACrowd = 0.2;  // of the schedule's share; taut poses admit few insertions
constexpr double kFinishingPolishShare = 0.2;  // a schedule with more is not cut down so
constexpr double kCrowdShare = 0.9;
constexpr double kReconnectShare = 0.2;
// Shares within a step.
constexpr double kThoroughShare = 0.1;  // of the searches for a way
constexpr double kNarrowsShare = 0.5;
constexpr double kHoleReversalShare = 0.5;
constexpr double kExchangeShare = 0.75;
constexpr double kAimShare = 0.3;

constexpr int kMostReversals = 5;
constexpr int kLegsToChooseFrom = 16;

// In a crowd, the unit of temperature and the highest temperature, in rho.
constexpr double kCrowdedScale = 10;
constexpr double kHottestCrowd = 0.65;

}  // namespace

Search::Search(const Problem& problem, std::uint64_t seed)
    : tours_(problem),
      random_(seed),
      ruin_(problem),
      reconnect_(problem),
      recreate_(problem),
      refine_(problem),
      best_(tours_) {
  tours_.draw_waits(random_);
}

void Search::keep_as_best() {
  tours_.commit();
  tours_.save();
  best_ = Score(tours_);
}

bool Search::adopt_orphans() {
  const bool inserted = recreate_.adopt_orphans(tours_, random_);
  tours_.resolve_guessed_legs();
  return inserted;
}

// Returns whether the set of waypoints changed, so that to tighten again would gain.
bool Search::tighten(const Spread& spread) {
  if (!has_poses_to_move()) return false;
  refine_.move(tours_, spread, random_);
  const bool dropped = refine_.drop_needless(tours_);
  return adopt_orphans() || dropped;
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

bool Search::polish(int site) {
  for (int count = 1 + random_.below(8); count > 0; --count, site = tours_[site].next) {
    tours_.disturbed.push_back(site);
  }
  recreate_.prepare(tours_, Score(tours_).latest_return, random_);
  refine_.reroute(tours_, random_.chance(kThoroughShare), random_);
  const double spread = std::exp(0.5 - 7 * random_.uniform());  // from 1.6 down to 0.0015
  if (tighten({spread, 0.4, 3})) tighten({0.2, 0.3, 4});
  return true;
}

// Tries to clear a blocked leg.
bool Search::mend(Effort effort) {
  int from = kNone;
  int seen = 0;
  for (int tour = 0; tour < tours_.problem().tour_count(); ++tour) {
    if (tours_.blocked_legs(tour) == 0) continue;
    tours_.for_each_waypoint(tour, [&](int site) {
      if (tours_[site].leg.kind == Leg::Kind::kBlocked && random_.below(++seen) == 0) from = site;
    });
  }
  if (from == kNone) return false;
  recreate_.prepare(tours_, Score(tours_).latest_return, random_);
  clear_the_way(tours_, from, effort, random_);
  adopt_orphans();
  return true;
}

// Where there is no room to turn, the poses are chosen together with the ways between them.
bool Search::pass_obstructions() {
  const Problem& problem = tours_.problem();
  std::size_t index = 0;
  for (int site; (site = tours_.next_guessed_leg(index)) != kNone;) {
    const Aircraft& aircraft = problem.fleet[tours_[site].tour];
    const double allowance =
        (threshold_ - current_energy()) * aircraft.speed + kHopeInNarrows * aircraft.rho;
    if (best_.is_feasible() && allowance < -kHopeAmongZones * aircraft.rho) return false;
    const double room = std::min(problem.sites[site].room, problem.sites[tours_[site].next].room);
    if (room > aircraft.rho || !random_.chance(kNarrowsShare)) continue;
    if (!pass_obstruction(tours_, site, allowance, random_) && Score(tours_).blocked_legs == 0 &&
        best_.is_feasible())
      return false;
  }
  return true;
}

bool Search::rebuild(int region) {
  const double latest_return = Score(tours_).latest_return;
  ruin_.apply(tours_, region, random_);
  recreate_.prepare(tours_, latest_return, random_);
  recreate_.adopt_orphans(tours_, random_);
  // The old order comes back often, and would only be refined to what it was.
  if (!tours_.order_changed() && best_.is_feasible() && random_.chance(0.9)) return false;
  if (!has_poses_to_move()) return true;

  refine_.drop_needless(tours_);
  recreate_.adopt_orphans(tours_, random_);
  if (!pass_obstructions()) return false;
  adopt_orphans();
  bool changed = tighten(kCoarse);
  for (int tightening = 0; tightening < kMostTightenings; ++tightening) {
    if (is_hopeless(changed ? kHopeAfterChange : kHope)) return false;
    changed = tighten(changed ? kMedium : kFine);
    if (!changed) break;
  }
  return true;
}

bool Search::rebuild_in_crowd(int region) {
  const double latest_return = Score(tours_).latest_return;
  const int hole = Ruin::remove_string_at(tours_, region, random_);
  if (random_.chance(kHoleReversalShare))
    reconnect_.replace_leg(tours_, hole, 1 + random_.below(2), -kInfinity, random_);
  Ruin::remove_strings_near(tours_, region, random_);
  recreate_.prepare(tours_, latest_return, random_);
  return adopt_in_crowd();
}

bool Search::reconnect(int region) {
  // Most legs follow a row or a bend that could not be better. The long ones are worth changing.
  int from = tours_.host_of(region);
  for (int site = from, count = random_.below(kLegsToChooseFrom); count > 0; --count) {
    site = tours_[site].next;
    if (tours_[site].leg.length > tours_[from].leg.length) from = site;
  }
  if (tours_.problem().sites[from].ends_open_tour) return false;
  const double latest_return = Score(tours_).latest_return;
  const double allowance = (threshold_ - energy_) * tours_.problem().fleet[tours_[from].tour].speed;
  const bool is_changed =
      tours_.problem().tour_count() > 1 && random_.chance(kExchangeShare)
          ? reconnect_.exchange_tails(tours_, from, random_.chance(0.5), random_)
          : reconnect_.replace_leg(tours_, from, 1 + random_.below(kMostReversals), allowance,
                                   random_);
  if (!is_changed || is_hopeless(kHopeAfterReconnecting)) return false;
  for (const int site : tours_.disturbed) aim_waypoint(tours_, site, random_);
  recreate_.prepare(tours_, latest_return, random_);
  return adopt_in_crowd();
}

// No insertion makes a tour shorter, so the step is given up as soon as it is too long.
bool Search::adopt_in_crowd() {
  while (!tours_.orphans.empty()) {
    const int region = tours_.orphans.back();
    if (!recreate_.adopt_in_crowd(tours_, random_)) continue;
    if (random_.chance(kAimShare)) {
      aim_waypoint(tours_, tours_[region].previous, random_);
      aim_waypoint(tours_, tours_[region].next, random_);
    }
    if (is_hopeless(0)) return false;
  }
  if (is_hopeless(0)) return false;
  tours_.resolve_guessed_legs();
  return true;
}

void Search::step(double temperature) {
  const Problem& problem = tours_.problem();
  if (problem.region_count == 0) {
    threshold_ = energy_;
    return settle(best_.blocked_legs > 0
                      ? mend(Effort::kThorough)
                      : polish(problem.first_of(random_.below(problem.tour_count()))));
  }
  const int region = Ruin::pick_region(tours_, random_);
  const bool is_crowded = tours_.router().is_curved() && problem.sites[region].is_crowded;
  double scale = mean_leg_;
  if (is_crowded) {
    // What a step risks here is a loop, however short the legs are.
    const Aircraft& aircraft = problem.fleet[tours_[tours_.host_of(region)].tour];
    scale = std::min(kCrowdedScale, kHottestCrowd / temperature) * aircraft.rho / aircraft.speed;
  }
  threshold_ = energy_ - temperature * scale * std::log(1 - random_.uniform());
  const bool is_hot_crowd = is_crowded && cooling_.polish_share < kFinishingPolishShare;
  if (best_.blocked_legs > 0 && Score(tours_).blocked_legs > 0 && random_.chance(kMendShare)) {
    settle(mend(random_.chance(kThoroughShare) ? Effort::kThorough : Effort::kQuick));
  } else if (has_poses_to_move() &&
             random_.chance(cooling_.polish_share * (is_hot_crowd ? kPolishInACrowd : 1))) {
    settle(polish(tours_.host_of(region)));
  } else if (is_crowded && random_.chance(kCrowdShare)) {
    settle(random_.chance(kReconnectShare) ? reconnect(region) : rebuild_in_crowd(region));
  } else {
    settle(rebuild(region));
  }
}

void Search::settle(bool is_complete) {
  const double candidate = is_complete ? current_energy() : kInfinity;
  if (!(candidate < threshold_)) return tours_.undo();
  energy_ = candidate;
  tours_.commit();
  if (!Score(tours_).beats(best_)) return;
  keep_as_best();
  energy_ = current_energy();
}

double Search::anneal(const Cooling& cooling, const StopFlag& stop) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point started = Clock::now();
  cooling_ = cooling;
  mean_leg_ = mean_leg();
  energy_ = current_energy();
  const double fall = std::log(cooling.last_temperature / cooling.first_temperature);
  const std::int64_t expansions_before = tours_.router().expansions();
  double steps = 0;
  for (std::int64_t made = 1; !stop.is_set.load(std::memory_order_relaxed); ++made) {
    const double elapsed = std::chrono::duration<double>(Clock::now() - started).count();
    if (steps >= cooling.steps || elapsed >= cooling.seconds) break;
    if (best_.is_feasible() && best_.latest_return <= cooling.good_enough) break;
    if (best_.is_feasible() && tours_.problem().region_count == 0 &&
        made > kStepsForAWayHome * tours_.problem().tour_count())
      break;
    // A step count alone decides the temperature when there is one, so that the run repeats.
    const double progress =
        cooling.steps < kInfinity ? steps / cooling.steps : elapsed / cooling.seconds;
    step(cooling.first_temperature * std::exp(fall * progress));
    steps = made + cooling.expansion_weight * (tours_.router().expansions() - expansions_before);
  }
  return steps;
}

}  // namespace kdtspn
