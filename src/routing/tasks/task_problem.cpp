#include "routing/tasks/task_problem.hpp"

#include "routing/common/neighbours.hpp"

namespace kdtspn {
namespace {

// Narrow lanes are flown many apart, so more are near than among places.
constexpr std::size_t kNeighbours = 64;

constexpr std::size_t kMostRankedInTime = 3000;  // tasks; of more, only near ones are compared
// What a second of waiting and of lateness count for, beside one of flight (Vidal et al. 2013).
constexpr double kWaitingWeight = 0.2, kLatenessWeight = 1;

// The seconds between two tasks, with what their windows add, in the better order.
double remoteness(const Task& a, const Task& b, double speed) {
  const double flight = distance(a.centre, b.centre) / speed;
  const auto in_order = [&](const Interval& first, const Interval& second) {
    return kWaitingWeight * std::max(second.first - flight - first.last, 0.0) +
           kLatenessWeight * std::max(first.first + flight - second.last, 0.0);
  };
  return flight + std::min(in_order(a.window, b.window), in_order(b.window, a.window));
}

std::vector<std::vector<int>> neighbours_in_time(const std::vector<Task>& tasks,
                                                 const std::vector<Vec>& centres, double speed) {
  const bool compares_all = centres.size() <= kMostRankedInTime;
  auto found = nearest_neighbours(centres, compares_all ? 1 : 4 * kNeighbours);
  std::vector<std::pair<double, int>> ranked;
  for (std::size_t task = 0; task < centres.size(); ++task) {
    ranked.clear();
    for (std::size_t i = 0; i < (compares_all ? centres.size() : found[task].size()); ++i) {
      const std::size_t other = compares_all ? i : found[task][i];
      if (other != task) ranked.emplace_back(remoteness(tasks[task], tasks[other], speed), other);
    }
    const auto end = ranked.begin() + static_cast<long>(std::min(kNeighbours, ranked.size()));
    std::partial_sort(ranked.begin(), end, ranked.end());
    found[task] = {};
    for (auto one = ranked.begin(); one != end; ++one) found[task].push_back(one->second);
  }
  return found;
}

Task end_of_tour(const Site& site, bool has_heading) {
  Task task;
  task.place = site;
  if (has_heading) task.heading = site.heading;
  return task;
}

}  // namespace

TaskProblem::TaskProblem(const Problem& given, std::vector<Task> all_tasks,
                         std::vector<Region> all_regions, std::vector<Start> all_starts)
    : problem(given),
      task_count(static_cast<int>(all_tasks.size())),
      tasks(std::move(all_tasks)),
      regions(std::move(all_regions)),
      starts(std::move(all_starts)) {
  for (int tour = 0; tour < tour_count(); ++tour) {
    tasks.push_back(end_of_tour(problem.sites[problem.home_of(tour)], true));
    tasks.push_back(
        end_of_tour(problem.sites[problem.home_of(tour) + 1], starts[tour].has_heading));
    int kind = 0;
    while (!problem.flies_alike(kind, tour)) ++kind;
    kinds.push_back(kind);
    followers.push_back(kNone);
    if (const int first = problem.fleet[tour].timing.follows; first != kNone)
      followers[first] = tour;
  }
  std::vector<Vec> centres;
  for (std::size_t index = 0; index < tasks.size(); ++index) {
    Task& task = tasks[index];
    task.radius = task.transect ? task.transect->length() / 2 : task.place->area.radius();
    task.centre =
        task.transect ? task.transect->pose_at(task.radius, false).at : task.place->area.centre();
    task.room =
        problem.airspace.room_at(task.centre).distance - task.radius - task.run_in - task.slack;
    if (task.region == kNone) continue;
    centres.push_back(task.centre);
    has_waits = has_waits || task.window.first > 0;
    has_windows = has_windows || has_waits || task.window.last < kInfinity;
    regions[task.region].tasks.push_back(static_cast<int>(index));
    if (task.transect) regions[task.region].length += task.transect->length();
  }
  neighbours = has_waits ? neighbours_in_time(tasks, centres, problem.fleet[0].speed)
                         : nearest_neighbours(centres, kNeighbours);
  for (const Region& region : regions) total_priority += region.priority;
}

bool TaskProblem::can_use(const Visit& visit, double rho) const {
  const Task& task = tasks[visit.task];
  if (task.room >= 2 * rho) return true;
  if (task.region == kNone) return problem.can_use(site_of(visit.task), visit.entry, rho);
  if (task.stay) {
    thread_local Track body;
    body.clear();
    visit.stay->append_to(body);
    if (!problem.can_use(kAnywhere, visit.entry, rho) || !problem.airspace.clears(body))
      return false;
  }
  const Pose gate = run_in_start(task, visit);
  return problem.can_use(kAnywhere, visit.exit, rho) &&
         (task.run_in == 0 || (problem.airspace.clears(Piece::line(visit.entry.at, gate.at)) &&
                               problem.can_use(kAnywhere, gate, rho)));
}

}  // namespace kdtspn
