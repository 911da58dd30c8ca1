#include "routing/tasks/task_problem.hpp"

#include "routing/common/neighbours.hpp"

namespace kdtspn {
namespace {

// Narrow lanes are flown many apart, so more are near than among places.
constexpr std::size_t kNeighbours = 64;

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
    regions[task.region].tasks.push_back(static_cast<int>(index));
    if (task.transect) regions[task.region].length += task.transect->length();
  }
  neighbours = nearest_neighbours(centres, kNeighbours);
  for (const Region& region : regions) total_priority += region.priority;
}

bool TaskProblem::can_use(const Visit& visit, double rho) const {
  const Task& task = tasks[visit.task];
  if (task.room >= 2 * rho) return true;
  if (task.region == kNone) return problem.can_use(site_of(visit.task), visit.entry, rho);
  const Pose gate = run_in_start(task, visit);
  return problem.can_use(kAnywhere, visit.exit, rho) &&
         (task.run_in == 0 || (problem.airspace.clears(Piece::line(visit.entry.at, gate.at)) &&
                               problem.can_use(kAnywhere, gate, rho)));
}

}  // namespace kdtspn
