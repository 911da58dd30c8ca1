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

// With windows: the temperatures' factor, the share of the steps that should end with all of them
// kept, and the factor by which the cost of lateness moves toward that at each cooling.
constexpr double kHeatInWindows = 2;
constexpr double kOnTimeShare = 0.3;
constexpr double kWeightStep = 1.15;
// Its factor while finishing: the last second of lateness can take many seconds to remove.
constexpr double kStrictLateness = 100;
// At each cooling: what a late task's own penalty gains, and the share of each that is kept.
constexpr double kPenaltyStep = 1, kPenaltyDecay = 0.97;

constexpr int kFirstUnloops = 10;  // for each tour, and more for a long one
constexpr int kFirstFailures = 200;
constexpr int kFirstMends = 6;  // for each blocked link

Visit touch_near(const Task& task, int number, const Pose& pose) {
  return touch_at(
      number, make_pose(task.place->area.nearest_to(pose.at), task.heading.value_or(pose.heading)));
}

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
  const bool is_by_time = work.has_windows && (by_bearing || transect_share_ < 0.5);
  finish_starting(is_by_time ? in_order_of_urgency(work, std::move(tasks), random_)
                             : share_evenly(solution_, std::move(tasks), by_bearing, random_));
}

// None if the airspace does not let it be flown so.
std::optional<Visit> TaskSearch::visit_for(int tour, const Hint& hint) {
  const TaskProblem& work = solution_.work();
  const Task& task = work.tasks[hint.task];
  if (!task.place) return visit_of(work, hint.task);
  Visit visit = touch_near(task, hint.task, hint.pose);
  visit.entry.bank = visit.exit.bank = hint.pose.bank;
  if (task.stay) {
    Stay::Path path;
    if (const std::size_t count = hint.stay.size(); count > 0 && count <= 3) {
      StayPath old{hint.pose, hint.pose};
      for (std::size_t i = 0; i < count; ++i) {
        old.lengths[i + (count == 1)] = hint.stay[i][0];
        old.curvatures[i + (count == 1)] = hint.stay[i][1];
      }
      path = task.stay->refitted(tour, old);
    }
    const Vec ahead = 2 * (task.radius + work.rho(tour)) * hint.pose.ahead;
    if (!path) path = task.stay->drawn(tour, hint.pose.at - ahead, hint.pose.at + ahead, random_);
    if (!path || !work.can_use(stay_on(hint.task, *path), work.rho(tour)))
      path = task.stay->first_path(tour);
    visit = stay_on(hint.task, *path);
  }
  if (!work.can_use(visit, work.rho(tour))) return std::nullopt;
  return visit;
}

void TaskSearch::start_from(const std::vector<std::vector<Hint>>& earlier, double seconds) {
  const TaskProblem& work = solution_.work();
  std::vector<bool> is_placed(work.task_count);
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    std::vector<Visit>& visits = solution_.edit(tour);
    for (const Hint& hint : earlier[tour]) {
      if (hint.task == kNone) {  // its start or its home, whichever is due
        const bool is_start = &hint == &earlier[tour].front();
        Visit& end = is_start || !work.is_open(tour) ? visits.front() : visits.back();
        end = touch_near(solution_.task_of(end), end.task, hint.pose);
        continue;
      }
      const Task& task = work.tasks[hint.task];
      if (is_placed[hint.task] || !task.allows(tour)) continue;
      const std::optional<Visit> visit = visit_for(tour, hint);
      if (!visit) continue;
      is_placed[hint.task] = true;
      if (solution_.is_skipped(task.region)) solution_.take_in(task.region);
      visits.insert(visits.end() - work.is_open(tour), *visit);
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
    insertion_.prepare(work, solution_.score().latest_return, random_);
    const auto offer = insertion_.best_offer(solution_, visit_of(work, task), false, random_);
    Insertion::accept(solution_, offer);
    // The next insertion must see true times.
    if (const auto [tour, index] = offer.after; work.has_windows)
      fitting_.fit(solution_, tour, index, index + 2, {1.2, 0.4}, random_);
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
    if (before.cost() < solution_.row(tour).cost()) solution_.put_back(tour, before);
  }
  if (work.total_priority > 0) {
    selection_.shed(solution_, kNone, random_);
    nearby_.resize(work.regions.size());
    std::iota(nearby_.begin(), nearby_.end(), 0);
    insertion_.prepare(work, kInfinity, random_);
    selection_.fill(solution_, nearby_, insertion_, kFirstFailures, random_);
  }
  keep_as_best();
  weigh_lateness(true);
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
      // Windows make the order matter more than the turns, however small those are.
      const double longest = work.has_windows ? work.problem.span : kLongestLink * aircraft.rho;
      seconds += std::min(std::max(length, 0.1 * aircraft.rho), longest) / aircraft.speed;
    }
  }
  mean_link_ = seconds / links;
  const auto between = [&](double cold, double hot) {
    return cold * std::pow(hot / cold, std::max(warmth, -0.3));
  };
  temperature_ = mean_link_ * between(kColdest, kHottest) * (work.has_windows ? kHeatInWindows : 1);
  costs_.sharpness = warmth < 0 ? 8 : warmth < 0.25 ? 5 : warmth < 0.6 ? 4 : 3;
  costs_.total_weight = warmth < 0 ? 0.002 : between(0.03, 0.4);
  // What shortens any tour makes room for the late visits.
  if (best_.lateness > 0) costs_.total_weight = 1;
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

// The search may pass through plans that miss windows. What that costs rises while it stays among
// them, and falls while it does not (as in Vidal 2022). A task that stays late grows dearer than
// the others, which pushes the search out of a local optimum.
void TaskSearch::weigh_lateness(bool is_finishing) {
  const double most = kRangeWeight * solution_.work().tour_count();
  double& weight = costs_.lateness_weight;
  if (on_time_.steps > 0)
    weight *= on_time_.hits < kOnTimeShare * on_time_.steps ? kWeightStep : 1 / kWeightStep;
  weight = is_finishing ? kStrictLateness * most : std::clamp(weight, 1.0, most);
  on_time_ = {};
  if (solution_.work().has_windows)
    solution_.penalise_late_tasks(is_finishing ? 0 : kPenaltyDecay,
                                  is_finishing ? 0 : kPenaltyStep);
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
  costs_.lateness_weight = kMildRangeWeight;
  const double spent = iterate(until, stop, [&](double progress) {
    if (progress >= next_cooling) {
      const double left = 1 - kFinishingShare - progress;
      if (left < 0 && !std::exchange(is_finishing, true)) return_to_best();
      weigh_lateness(left < 0);
      cool(left < 0 ? 3 * left : heat * left / (1 - kFinishingShare));
      next_cooling = progress + 0.01;
    }
    made += step();
    if (solution_.work().has_windows) on_time_.count(solution_.score().lateness == 0);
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
