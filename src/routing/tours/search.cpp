#include "routing/tours/search.hpp"

#include <algorithm>

#include "routing/tours/narrows.hpp"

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

// A new order often begins with a loop that only several tightenings undo. A small field in open
// air has the time for those, and few other orders to try. These hopes are in rho.
constexpr int kMostRegionsIfPatient = 50;
constexpr int kFewestPatientTightenings = 3;
constexpr int kMostPatientTightenings = 5;
constexpr double kPatientHope = 2.5;
constexpr double kPatientHopeAfterChange = 5;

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
    : Annealer(Tours(problem), seed),
      ruin_(problem),
      reconnect_(problem),
      recreate_(problem),
      refine_(problem) {
  solution_.draw_waits(random_);
}

bool Search::insert_unassigned() {
  const bool inserted = recreate_.insert_unassigned(solution_, random_);
  solution_.resolve_guessed_legs();
  return inserted;
}

// Returns whether the set of waypoints changed, so that to tighten again would gain.
bool Search::tighten(const Spread& spread) {
  if (!has_poses_to_move()) return false;
  refine_.move(solution_, spread, random_);
  const bool dropped = refine_.drop_needless(solution_);
  return insert_unassigned() || dropped;
}

double Search::mean_leg() const {
  double duration = 0;
  int legs = 0;
  for (int tour = 0; tour < solution_.problem().tour_count(); ++tour) {
    if (solution_.totals(tour).blocked_legs > 0) continue;
    duration += solution_.duration(tour);
    legs += solution_.totals(tour).size + 1;
  }
  return duration / std::max(legs, 1);
}

bool Search::polish(int site) {
  for (int count = 1 + random_.below(8); count > 0; --count, site = solution_[site].next) {
    solution_.disturbed.push_back(site);
  }
  recreate_.prepare(solution_, solution_.score().latest_return, random_);
  refine_.reroute(solution_, random_.chance(kThoroughShare), random_);
  const double spread = std::exp(0.5 - 7 * random_.uniform());  // from 1.6 down to 0.0015
  if (tighten({spread, 0.4, 3})) tighten({0.2, 0.3, 4});
  return true;
}

// Tries to clear a blocked leg.
bool Search::mend(Effort effort) {
  int from = kNone;
  int seen = 0;
  for (int tour = 0; tour < solution_.problem().tour_count(); ++tour) {
    if (solution_.blocked_legs(tour) == 0) continue;
    solution_.for_each_waypoint(tour, [&](int site) {
      if (solution_[site].leg.kind == Leg::Kind::kBlocked && random_.below(++seen) == 0)
        from = site;
    });
  }
  if (from == kNone) return false;
  recreate_.prepare(solution_, solution_.score().latest_return, random_);
  clear_the_way(solution_, from, effort, random_);
  insert_unassigned();
  return true;
}

// Where there is no room to turn, the poses are chosen together with the ways between them.
bool Search::pass_obstructions() {
  const Problem& problem = solution_.problem();
  std::size_t index = 0;
  for (int site; (site = solution_.next_guessed_leg(index)) != kNone;) {
    const Aircraft& aircraft = problem.fleet[solution_[site].tour];
    const double allowance =
        (threshold_ - energy()) * aircraft.speed + kHopeInNarrows * aircraft.rho;
    if (best_.is_feasible() && allowance < -kHopeAmongZones * aircraft.rho) return false;
    const double room =
        std::min(problem.sites[site].room, problem.sites[solution_[site].next].room);
    if (room > aircraft.rho || !random_.chance(kNarrowsShare)) continue;
    if (!pass_obstruction(solution_, site, allowance, random_) &&
        solution_.score().blocked_legs == 0 && best_.is_feasible())
      return false;
  }
  return true;
}

bool Search::rebuild(int region) {
  const double latest_return = solution_.score().latest_return;
  ruin_.apply(solution_, region, random_);
  recreate_.prepare(solution_, latest_return, random_);
  recreate_.insert_unassigned(solution_, random_);
  // The old order comes back often, and would only be refined to what it was.
  if (!solution_.order_changed() && best_.is_feasible() && random_.chance(0.9)) return false;
  if (!has_poses_to_move()) return true;

  refine_.drop_needless(solution_);
  recreate_.insert_unassigned(solution_, random_);
  if (!pass_obstructions()) return false;
  insert_unassigned();
  bool changed = tighten(kCoarse);
  const Problem& problem = solution_.problem();
  const bool is_patient = solution_.router().is_curved() && problem.airspace.is_open() &&
                          problem.region_count <= kMostRegionsIfPatient;
  const Aircraft& aircraft = problem.fleet[solution_[solution_.host_of(region)].tour];
  const double turn = is_patient ? aircraft.rho / aircraft.speed : 0;
  for (int done = 1; done <= (is_patient ? kMostPatientTightenings : kMostTightenings); ++done) {
    const double hope = changed
                            ? std::max(kHopeAfterChange * mean_leg_, kPatientHopeAfterChange * turn)
                            : std::max(kHope * mean_leg_, kPatientHope * turn);
    if (energy() - hope > threshold_) return false;
    changed = tighten(changed ? kMedium : kFine);
    if (!changed && (!is_patient || done >= kFewestPatientTightenings)) break;
  }
  return true;
}

bool Search::rebuild_in_crowd(int region) {
  const double latest_return = solution_.score().latest_return;
  const int hole = Ruin::remove_string_at(solution_, region, random_);
  if (random_.chance(kHoleReversalShare))
    reconnect_.replace_leg(solution_, hole, 1 + random_.below(2), -kInfinity, random_);
  Ruin::remove_strings_near(solution_, region, random_);
  recreate_.prepare(solution_, latest_return, random_);
  return insert_in_crowd();
}

bool Search::reconnect(int region) {
  // Most legs follow a row or a bend that could not be better. The long ones are worth changing.
  int from = solution_.host_of(region);
  for (int site = from, count = random_.below(kLegsToChooseFrom); count > 0; --count) {
    site = solution_[site].next;
    if (solution_[site].leg.length > solution_[from].leg.length) from = site;
  }
  if (solution_.problem().sites[from].ends_open_tour) return false;
  const double latest_return = solution_.score().latest_return;
  const double allowance =
      (threshold_ - energy_) * solution_.problem().fleet[solution_[from].tour].speed;
  const bool is_changed =
      solution_.problem().tour_count() > 1 && random_.chance(kExchangeShare)
          ? reconnect_.exchange_tails(solution_, from, random_.chance(0.5), random_)
          : reconnect_.replace_leg(solution_, from, 1 + random_.below(kMostReversals), allowance,
                                   random_);
  if (!is_changed || is_hopeless(kHopeAfterReconnecting)) return false;
  for (const int site : solution_.disturbed) aim_waypoint(solution_, site, random_);
  recreate_.prepare(solution_, latest_return, random_);
  return insert_in_crowd();
}

// No insertion makes a tour shorter, so the step is given up as soon as it is too long.
bool Search::insert_in_crowd() {
  while (!solution_.unassigned.empty()) {
    const int region = solution_.unassigned.back();
    if (!recreate_.insert_in_crowd(solution_, random_)) continue;
    if (random_.chance(kAimShare)) {
      aim_waypoint(solution_, solution_[region].previous, random_);
      aim_waypoint(solution_, solution_[region].next, random_);
    }
    if (is_hopeless(0)) return false;
  }
  if (is_hopeless(0)) return false;
  solution_.resolve_guessed_legs();
  return true;
}

void Search::step(double temperature) {
  const Problem& problem = solution_.problem();
  if (problem.region_count == 0) {
    threshold_ = energy_;
    return accept_or_undo(best_.blocked_legs > 0
                              ? mend(Effort::kThorough)
                              : polish(problem.first_of(random_.below(problem.tour_count()))));
  }
  const int region = Ruin::pick_region(solution_, random_);
  const bool is_crowded = solution_.router().is_curved() && problem.sites[region].is_crowded;
  double scale = mean_leg_;
  if (is_crowded) {
    // What a step risks here is a loop, however short the legs are.
    const Aircraft& aircraft = problem.fleet[solution_[solution_.host_of(region)].tour];
    scale = std::min(kCrowdedScale, kHottestCrowd / temperature) * aircraft.rho / aircraft.speed;
  }
  draw_threshold(temperature * scale);
  const bool is_hot_crowd = is_crowded && cooling_.polish_share < kFinishingPolishShare;
  if (best_.blocked_legs > 0 && solution_.score().blocked_legs > 0 && random_.chance(kMendShare)) {
    accept_or_undo(mend(random_.chance(kThoroughShare) ? Effort::kThorough : Effort::kQuick));
  } else if (has_poses_to_move() &&
             random_.chance(cooling_.polish_share * (is_hot_crowd ? kPolishInACrowd : 1))) {
    accept_or_undo(polish(solution_.host_of(region)));
  } else if (is_crowded && random_.chance(kCrowdShare)) {
    accept_or_undo(random_.chance(kReconnectShare) ? reconnect(region) : rebuild_in_crowd(region));
  } else {
    accept_or_undo(rebuild(region));
  }
}

double Search::anneal(const Cooling& cooling, const StoppingCriteria& until, const StopFlag& stop) {
  const Problem& problem = solution_.problem();
  cooling_ = cooling;
  costs_ = cooling.costs;
  mean_leg_ = mean_leg();
  energy_ = energy();
  const double fall = std::log(cooling.last_temperature / cooling.first_temperature);
  const std::int64_t expansions_before = solution_.router().expansions();
  StoppingCriteria criteria = until;
  std::int64_t made = 0;
  return iterate(criteria, stop, [&](double progress) {
    step(cooling.first_temperature * std::exp(fall * progress));
    if (++made >= kStepsForAWayHome * problem.tour_count() && problem.region_count == 0)
      criteria.good_enough = kInfinity;
    return made + cooling.expansion_weight * (solution_.router().expansions() - expansions_before);
  });
}

}  // namespace kdtspn
