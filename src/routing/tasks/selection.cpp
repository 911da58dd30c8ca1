#include "routing/tasks/selection.hpp"

namespace kdtspn {
namespace {

constexpr double kNoise = 0.6;         // rewards are scaled by up to e to this power, either way
constexpr double kLateDiscount = 0.3;  // on the reward of the region that is itself late

bool is_sound(const TaskSolution& solution, int tour) {
  return !solution.is_flown(tour) ||
         (solution.range_left(tour) >= 0 && solution.row(tour).blocked == 0 &&
          solution.row(tour).lateness == 0);
}

bool has_late_follower(const TaskSolution& solution, int tour) {
  const int follower = solution.work().followers[tour];
  return follower != kNone &&
         (solution.row(follower).lateness > 0 || has_late_follower(solution, follower));
}

}  // namespace

int Selection::poorest_region(const TaskSolution& solution, int tour, int spared_region,
                              Random& random) const {
  const TaskProblem& work = solution.work();
  const double rho = work.rho(tour);
  int poorest = kNone;
  double least = kInfinity;
  // What comes after a missed window cannot be the cause of that.
  const TaskSolution::Row& row = solution.row(tour);
  const int last = row.lateness > 0 ? row.first_late : solution.size(tour);
  for (int index = 1; index <= last; ++index) {
    const Visit& before = solution[{tour, index - 1}];
    const Visit& visit = solution[{tour, index}];
    const int number = solution.task_of(visit).region;
    const TaskProblem::Region& region = work.regions[number];
    if (region.priority == 0) continue;
    const double saved = before.link.length + visit.link.length + region.length +
                         (visit.stay ? visit.length : 0) +
                         (visit.is_blocked ? work.problem.blocked_length() : 0) +
                         kPi * rho * static_cast<double>(region.tasks.size() - 1) -
                         distance(before.exit.at, solution.after({tour, index}).entry.at);
    double reward = region.priority / (saved + 0.1 * rho) * std::exp(kNoise * random.symmetric());
    if (row.lateness > 0 && index == last) reward *= kLateDiscount;
    if (number == spared_region) reward = std::numeric_limits<double>::max();
    if (reward < least) {
      least = reward;
      poorest = number;
    }
  }
  return poorest;
}

void Selection::shed(TaskSolution& solution, int spared_region, Random& random) {
  // Leaving out a survey may edit more tours, so the list may grow.
  for (std::size_t i = 0; i < solution.edited().size(); ++i) {
    const int tour = solution.edited()[i];
    for (solution.resolve_guesses(tour); !is_sound(solution, tour);
         solution.resolve_guesses(tour)) {
      const int region = poorest_region(solution, tour, spared_region, random);
      if (region == kNone) break;
      solution.leave_out(region);
      if (solution.range_left(tour) > -2 * kTau * solution.work().rho(tour))
        fitting_.fit_changes(solution, tour, {1.0, 0.3}, random);
    }
  }
}

void Selection::force_in(TaskSolution& solution, int region, Insertion& insertion, Random& random) {
  solution.take_in(region);
  for (const int task : solution.work().regions[region].tasks)
    Insertion::accept(
        solution, insertion.best_offer(solution, visit_of(solution.work(), task), false, random));
}

// A region of transects, which may go to several tours.
bool Selection::try_whole(TaskSolution& solution, int region, Insertion& insertion,
                          Random& random) {
  const int tours = solution.work().tour_count();
  double range = 0;
  for (int tour = 0; tour < tours; ++tour) range += std::max(solution.range_left(tour), 0.0);
  if (range < solution.work().regions[region].length / 2) return false;
  before_.resize(tours);
  for (int tour = 0; tour < tours; ++tour) before_[tour] = solution.row(tour);
  force_in(solution, region, insertion, random);
  bool fits = true;
  for (const int tour : solution.edited()) {
    fitting_.fit_changes(solution, tour, {1.0, 0.3}, random);
    solution.resolve_guesses(tour);
    fits = fits && is_sound(solution, tour);
  }
  if (fits) return true;
  solution.leave_out(region);
  for (const int tour : solution.edited()) solution.put_back(tour, before_[tour]);
  return false;
}

void Selection::fill(TaskSolution& solution, const std::vector<int>& regions, Insertion& insertion,
                     int most_failures, Random& random) {
  const TaskProblem& work = solution.work();
  const double greed = random.uniform();  // how much the metres count against the priority
  ranked_.clear();
  for (const int number : regions) {
    const TaskProblem::Region& region = work.regions[number];
    if (!solution.is_skipped(number) || region.tasks.empty()) continue;
    const Visit visit = visit_of(work, region.tasks[0]);
    const double metres =
        region.length > 0 ? region.length : insertion.least_detour(solution, visit);
    if (metres == kInfinity) continue;
    const double outlay = std::pow(std::max(metres, 0.0) + 0.5 * work.rho(0), greed);
    ranked_.emplace_back(-region.priority / outlay * std::exp(kNoise * random.symmetric()), number);
  }
  std::sort(ranked_.begin(), ranked_.end());
  before_.resize(work.tour_count());
  for (const auto& [_, region] : ranked_) {
    if (most_failures == 0) return;
    if (!solution.is_skipped(region)) continue;
    if (work.regions[region].length > 0) {
      most_failures -= !try_whole(solution, region, insertion, random);
      continue;
    }
    const auto offer =
        insertion.best_offer(solution, visit_of(work, work.regions[region].tasks[0]), true, random);
    const auto [tour, index] = offer.after;
    if (tour == kNone) continue;
    before_[0] = solution.row(tour);
    Insertion::accept(solution, offer);
    fitting_.fit(solution, tour, index, index + 2, {1.2, 0.4}, random);
    if (solution.range_left(tour) < 0 && solution.range_left(tour) > -0.7 * work.rho(tour))
      fitting_.fit(solution, tour, index - 1, index + 3, {0.5, 0.2, 0.07}, random);
    if (solution.range_left(tour) >= 0) solution.resolve_guesses(tour);
    if (is_sound(solution, tour) && !has_late_follower(solution, tour)) {
      solution.take_in(region);
    } else {
      solution.put_back(tour, before_[0]);
      --most_failures;
    }
  }
}

}  // namespace kdtspn
