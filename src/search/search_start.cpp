// The ways in which a Search can begin.
#include "search/first_tours.hpp"
#include "search/search.hpp"

namespace kdtspn {
namespace {

constexpr int kFirstStepsPerBlockedLeg = 4;
constexpr int kFirstExpansionsPerWaypoint = 200;
// While tours are first filled, time beyond this multiple of their mean costs this much more.
constexpr double kEvenSlack = 1.05;
constexpr double kUnevenWeight = 3;

}  // namespace

void Search::start_straight() {
  divide_by_bearing(tours_, recreate_, random_);
  tours_.disturb_everything();
  tighten({0.6, 0.3, 3});
  keep_as_best();
}

void Search::start_curving() {
  tours_.restore();
  tours_.router().start_curving();
  aim_waypoints(tours_);
  recreate_.prepare(tours_, Score(tours_).latest_return, random_);
  tours_.resolve_guessed_legs();
  // Headings first: until they are fair, it is not known which regions the legs cross.
  refine_.move(tours_, {1.5, 0.5, 2}, random_);
  adopt_orphans();
  tighten({1.2, 0.4, 3});
  tighten({0.2, 0.3, 3});
  finish_starting();
}

void Search::start_along_rows() {
  tours_.router().start_curving();
  aim_waypoints(tours_);
  follow_rows(tours_, random_);
  adopt_evenly();
  finish_starting();
}

std::vector<double> Search::start_from(const std::vector<EarlierTour>& earlier) {
  tours_.router().start_curving();
  aim_waypoints(tours_);
  follow_earlier_tours(tours_, earlier, recreate_, refine_, random_);
  const std::vector<double> lengths = tours_.lengths();
  adopt_evenly();
  finish_starting();
  return lengths;
}

// Puts all the orphans in, and keeps the tours about equal as they grow.
void Search::adopt_evenly() {
  const Problem& problem = tours_.problem();
  random_.shuffle(tours_.orphans);
  while (!tours_.orphans.empty()) {
    double total = 0;
    for (int tour = 0; tour < problem.tour_count(); ++tour)
      total += tours_.duration(tour) + std::min(tours_.wait(tour), problem.longest_wait);
    recreate_.keep_within(kEvenSlack * total / problem.tour_count(), kUnevenWeight);
    recreate_.adopt_in_crowd(tours_, random_);
  }
  tours_.resolve_guessed_legs();
}

// A few steps usually clear every blocked leg.
void Search::finish_starting() {
  keep_as_best();
  mean_leg_ = mean_leg();
  cooling_ = {0, 0, 0, 0, 0, 1, 0, 0, 0};
  energy_ = current_energy();
  const std::int64_t most_expansions =
      tours_.router().expansions() + kFirstExpansionsPerWaypoint * (tours_.waypoint_count() + 10);
  for (int steps = kFirstStepsPerBlockedLeg * best_.blocked_legs;
       steps > 0 && best_.blocked_legs > 0 && tours_.router().expansions() < most_expansions;
       --steps) {
    threshold_ = energy_;
    settle(mend(Effort::kQuick));
  }
}

}  // namespace kdtspn
