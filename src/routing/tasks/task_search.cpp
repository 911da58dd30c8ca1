#include "routing/tasks/task_search.hpp"

#include <numeric>

#include "routing/tasks/first_solution.hpp"

namespace kdtspn {
namespace {

// Temperatures, in mean links.
constexpr double kHottest = 0.25;
constexpr double kColdest = 0.002;
constexpr double kLongestLink = 8;  // in rho; longer ones do not raise the temperature

// While regions are left out: what a mean one is worth in mean links, and the temperatures in that.
constexpr double kWorth = 4;
constexpr double kHottestChoice = 0.5;
constexpr double kColdestChoice = 0.04;
// The last part of a cooling starts from the best, and gives up no priority for any time.
constexpr double kFinishingShare = 0.1;
constexpr double kStrictWorth = 1e5;

constexpr int kFirstUnloops = 10;  // for each tour, and more for a long one
constexpr int kFirstFailures = 200;
constexpr int kFirstMends = 6;  // for each blocked link

}  // namespace

TaskSearch::TaskSearch(const TaskProblem& work, std::uint64_t seed)
    : Annealer(TaskSolution(work), seed) {
  for (int task = 0; task < work.task_count; ++task)
    transect_share_ += work.tasks[task].transect ? 1.0 / work.task_count : 0;
}

void TaskSearch::start_afresh(bool by_bearing, bool with_everything) {
  const TaskProblem& work = solution_.work();
  std::vector<int> tasks;
  for (int task = 0; task < work.task_count; ++task) {
    const int region = work.tasks[task].region;
    if (with_everything && solution_.is_skipped(region)) solution_.take_in(region);
    if (!solution_.is_skipped(region)) tasks.push_back(task);
  }
  finish_starting(share_evenly(solution_, std::move(tasks), by_bearing, random_));
}

void TaskSearch::start_from(const std::vector<std::vector<Hint>>& earlier, double seconds) {
  const TaskProblem& work = solution_.work();
  std::vector<bool> is_placed(work.task_count);
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    std::vector<Visit>& visits = solution_.edit(tour);
    for (const auto& [number, pose] : earlier[tour]) {
      if (number == kNone) {  // its start or its home, whichever is due
        const bool is_start = &number == &earlier[tour].front().first;
        Visit& end = is_start || !work.is_open(tour) ? visits.front() : visits.back();
        const Task& task = solution_.task_of(end);
        end = touch_at(end.task, make_pose(task.place->area.nearest_to(pose.at),
                                           task.heading.value_or(pose.heading)));
        continue;
      }
      const Task& task = work.tasks[number];
      if (is_placed[number] || !task.allows(tour)) continue;
      Visit visit = visit_of(work, number);
      if (task.place) {
        visit = touch_at(number, make_pose(task.place->area.nearest_to(pose.at),
                                           task.heading.value_or(pose.heading)));
        visit.entry.bank = visit.exit.bank = pose.bank;
        if (!work.can_use(visit, work.rho(tour))) continue;
      }
      is_placed[number] = true;
      if (solution_.is_skipped(task.region)) solution_.take_in(task.region);
      visits.insert(visits.end() - work.is_open(tour), visit);
    }
    solution_.relink(tour);
  }
  std::vector<int> left;
  for (int task = 0; task < work.task_count; ++task) {
    if (!is_placed[task] && !solution_.is_skipped(work.tasks[task].region)) left.push_back(task);
  }
  finish_starting(left, seconds);
}

void TaskSearch::finish_starting(const std::vector<int>& tasks_left, double seconds) {
  const Stopwatch watch;
  const TaskProblem& work = solution_.work();
  for (const int task : tasks_left) {
    insertion_.prepare(solution_.score().latest_return, random_);
    Insertion::accept(solution_,
                      insertion_.best_offer(solution_, visit_of(work, task), false, random_));
  }
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    for (Visit& visit : solution_.edit(tour)) visit.link.is_new = true;
    solution_.resolve_guesses(tour);
    const TaskSolution::Row before = solution_.row(tour);
    if (work.steering(tour).banked()) {
      fitting_.fit_afresh(solution_, tour, random_);
      for (Visit& visit : solution_.edit(tour)) visit.link.is_new = true;
    }
    fitting_.fit_changes(solution_, tour, {2.0, 0.8, 0.3, 0.1}, random_);
    solution_.resolve_guesses(tour);
    if (before.seconds < solution_.row(tour).seconds) solution_.put_back(tour, before);
  }
  if (work.total_priority > 0) {
    selection_.shed(solution_, kNone, random_);
    nearby_.resize(work.regions.size());
    std::iota(nearby_.begin(), nearby_.end(), 0);
    insertion_.prepare(kInfinity, random_);
    selection_.fill(solution_, nearby_, insertion_, kFirstFailures, random_);
  }
  keep_as_best();
  cool(0);
  for (int mends = kFirstMends * best_.blocked_legs; mends > 0 && best_.blocked_legs > 0; --mends) {
    threshold_ = energy_;
    settle(mend());
  }
  // Annealing would get rid of a loop by changing the order, which is seldom the best way.
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    const int tries = work.steering(tour).banked() ? kFirstUnloops + solution_.size(tour) / 3 : 0;
    for (int i = 0; i < tries && watch.seconds() < seconds; ++i) {
      threshold_ = energy_;
      settle(unloop(tour));
    }
  }
  solution_.restore();
}

// Sets the objective and the temperature. `warmth` falls from 1 to 0, and is negative to finish.
void TaskSearch::cool(double warmth) {
  const TaskProblem& work = solution_.work();
  double seconds = 0;
  int links = 0;
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    const Aircraft& aircraft = work.problem.fleet[tour];
    for (int index = 0; index <= solution_.size(tour); ++index, ++links) {
      const double length = solution_[{tour, index}].link.length;
      seconds +=
          std::clamp(length, 0.1 * aircraft.rho, kLongestLink * aircraft.rho) / aircraft.speed;
    }
  }
  mean_link_ = seconds / links;
  const auto between = [&](double cold, double hot) {
    return cold * std::pow(hot / cold, std::max(warmth, -0.3));
  };
  temperature_ = mean_link_ * between(kColdest, kHottest);
  costs_.sharpness = warmth < 0 ? 8 : warmth < 0.25 ? 5 : warmth < 0.6 ? 4 : 3;
  costs_.total_weight = warmth < 0 ? 0.002 : between(0.03, 0.4);
  if (work.total_priority > 0) {
    double served = 0;
    int count = 0;
    for (std::size_t region = 0; region < work.regions.size(); ++region) {
      const double priority = work.regions[region].priority;
      const bool counts =
          best_.uncollected_prize == work.total_priority || !solution_.is_skipped(region);
      served += counts * priority;
      count += counts && priority > 0;
    }
    const double mean = count > 0 ? served / count : work.total_priority;
    const bool is_choosing = best_.uncollected_prize > 0 && warmth > 0;
    // A survey takes far longer than a link, and must still be worth its while.
    const double each = std::max(mean_link_, solution_.score().total_duration / (count + 1) / 2);
    costs_.prize_weight = (is_choosing ? kWorth : kStrictWorth) * each / mean;
    if (is_choosing && transect_share_ < 0.5)
      temperature_ = kWorth * mean_link_ * between(kColdestChoice, kHottestChoice);
    if (is_choosing) costs_.total_weight = 1;
  }
  energy_ = energy();
}

void TaskSearch::settle(bool is_complete) {
  // A guess is seldom too long, so a step that fails with its guesses is not worth their search.
  if (is_complete && !solution_.work().problem.airspace.is_open()) {
    is_complete = energy() < threshold_;
    for (const int tour : solution_.edited()) {
      if (is_complete) solution_.resolve_guesses(tour);
    }
  }
  accept_or_undo(is_complete);
}

double TaskSearch::anneal(double heat, const StoppingCriteria& until, const StopFlag& stop) {
  const std::int64_t expansions_before = solution_.linker().expansions();
  double made = 0, next_cooling = 0;
  bool is_finishing = false;
  const double spent = iterate(until, stop, [&](double progress) {
    if (progress >= next_cooling) {
      const double left = 1 - kFinishingShare - progress;
      if (left < 0 && !std::exchange(is_finishing, true)) return_to_best();
      cool(left < 0 ? 3 * left : heat * left / (1 - kFinishingShare));
      next_cooling = progress + 0.01;
    }
    made += step();
    return made + static_cast<double>(solution_.linker().expansions() - expansions_before);
  });
  return_to_best();
  return spent;
}

TaskRoute TaskSearch::route(int tour) const {
  TaskRoute route;
  route.start = solution_[{tour, 0}].entry;
  double flown = 0;
  Track track;
  for (int index = 0; index <= solution_.size(tour); ++index) {
    const Visit& visit = solution_[{tour, index}];
    const Visit& next = solution_.after({tour, index});
    const Task& task = solution_.task_of(visit);
    if (task.region != kNone) {
      route.regions.push_back(task.region);
      route.distances.push_back(flown);
      route.lengths.push_back(visit.length);
    }
    if (visit.is_blocked || visit.link.kind == Link::Kind::kBlocked)
      route.blocked_legs.push_back({task.region, solution_.task_of(next).region});
    track.clear();
    append_body(task, visit, solution_.work().rho(tour), track);
    if (solution_.work().steering(tour).banked()) {
      route.joints.push_back({flown, visit.entry.bank});
      solution_.linker().append_joints(tour, visit, flown + length_of(track), route.joints);
    }
    solution_.linker().append_link(tour, visit, next, track);
    append_segments(track, route.segments);
    for (const Piece& piece : track) flown += piece.length;
  }
  return route;
}

}  // namespace kdtspn
