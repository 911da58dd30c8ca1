// The ways in which a Search can begin.
#include "routing/tours/first_tours.hpp"
#include "routing/tours/search.hpp"

namespace kdtspn {
namespace {

constexpr int kFirstStepsPerBlockedLeg = 4;
constexpr int kFirstExpansionsPerWaypoint = 200;
// While tours are first filled, time beyond this multiple of their mean costs this much more.
constexpr double kEvenSlack = 1.05;
constexpr double kUnevenWeight = 3;

}  // namespace

void Search::seek_feasibility(bool is_on) {
  solution_.balance_by_range(is_on);
  recreate_.use_true_ways(is_on);
  best_ = solution_.score();
}

void Search::start_straight() {
  divide_by_bearing(solution_, recreate_, random_);
  solution_.disturb_everything();
  tighten({0.6, 0.3, 3});
  keep_as_best();
}

void Search::start_curving() {
  solution_.restore();
  solution_.router().start_curving();
  aim_waypoints(solution_);
  recreate_.prepare(solution_, solution_.score().latest_return, random_);
  solution_.resolve_guessed_legs();
  // Headings first: until they are fair, it is not known which regions the legs cross.
  refine_.move(solution_, {1.5, 0.5, 2}, random_);
  insert_unassigned();
  tighten({1.2, 0.4, 3});
  tighten({0.2, 0.3, 3});
  finish_starting();
}

void Search::start_along_rows() {
  solution_.router().start_curving();
  aim_waypoints(solution_);
  follow_rows(solution_, random_);
  insert_evenly();
  finish_starting();
}

std::vector<double> Search::start_from(const std::vector<EarlierTour>& earlier) {
  solution_.router().start_curving();
  aim_waypoints(solution_);
  follow_earlier_tours(solution_, earlier, recreate_, refine_, random_);
  const std::vector<double> lengths = solution_.lengths();
  insert_evenly();
  finish_starting();
  return lengths;
}

// Inserts all the unassigned regions, and keeps the tours about equal as they grow.
void Search::insert_evenly() {
  const Problem& problem = solution_.problem();
  random_.shuffle(solution_.unassigned);
  while (!solution_.unassigned.empty()) {
    double total = 0, shares = 0;
    for (int tour = 0; tour < problem.tour_count(); ++tour) {
      total += solution_.duration(tour) + std::min(solution_.wait(tour), problem.longest_wait);
      shares += 1 / solution_.weight(tour);
    }
    recreate_.keep_within(kEvenSlack * total / shares, kUnevenWeight);
    recreate_.insert_in_crowd(solution_, random_);
  }
  solution_.resolve_guessed_legs();
}

// A few steps usually clear every blocked leg.
void Search::finish_starting() {
  keep_as_best();
  mean_leg_ = mean_leg();
  costs_ = {};
  energy_ = energy();
  const std::int64_t most_expansions =
      solution_.router().expansions() +
      kFirstExpansionsPerWaypoint * (solution_.waypoint_count() + 10);
  for (int steps = kFirstStepsPerBlockedLeg * best_.blocked_legs;
       steps > 0 && best_.blocked_legs > 0 && solution_.router().expansions() < most_expansions;
       --steps) {
    threshold_ = energy_;
    accept_or_undo(mend(Effort::kQuick));
  }
}

}  // namespace kdtspn
