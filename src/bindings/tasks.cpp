// The bindings for passes and priorities; kdtspn_planner/_kernel.pyi documents them.
#include "bindings/annealer.hpp"
#include "routing/tasks/line_cover.hpp"
#include "routing/tasks/task_search.hpp"

namespace kdtspn {
namespace {

using RegionRow = std::tuple<double, double>;
using HintRow = std::tuple<Triple, double, int, Segments>;
using StartRow = std::pair<bool, double>;

Task task_of(int region, std::vector<bool> allowed, double run_in) {
  Task task;
  task.region = region;
  task.allowed = std::move(allowed);
  task.run_in = run_in;
  return task;
}

Task touch_task(int region, std::vector<bool> allowed, double run_in, const PlaceRow& place,
                std::optional<double> heading) {
  Task task = task_of(region, std::move(allowed), run_in);
  task.place = to_place(place);
  if (heading) task.heading = wrap(*heading);
  return task;
}

std::shared_ptr<Stay> make_stay(const Problem& problem, const PlaceRow& place, double seconds,
                                double orbit, double laps, bool is_straight,
                                std::optional<double> heading) {
  if (!problem.has_conditions || !(seconds >= 0 && seconds + orbit * laps > 0))
    throw std::invalid_argument("a stay needs conditions, and takes some time");
  if (heading) heading = wrap(*heading);
  return std::make_shared<Stay>(problem, to_place(place),
                                Stay::Terms{seconds, orbit, laps, is_straight, heading});
}

Task stay_task(int region, std::vector<bool> allowed, double run_in, std::shared_ptr<Stay> stay) {
  Task task = task_of(region, std::move(allowed), run_in);
  task.place = stay->place();
  task.heading = stay->terms().heading;
  task.stay = std::move(stay);
  return task;
}

Task with_window(Task task, double opens, double closes) {
  task.window = {opens, closes};
  return task;
}

Task with_heights(Task task, Point heights) {
  task.heights = to_span(heights);
  return task;
}

Task transect_task(int region, std::vector<bool> allowed, double run_in, Triple start,
                   const Segments& segments, bool is_one_way, double slack) {
  if (segments.empty()) throw std::invalid_argument("a transect needs a segment");
  Task task = task_of(region, std::move(allowed), run_in);
  task.transect.emplace(make_pose({start[0], start[1]}, wrap(start[2])), segments);
  if (!(task.transect->length() > 0) || (slack > 0 && !task.transect->is_straight()))
    throw std::invalid_argument("a transect needs a length, and only a straight may have slack");
  task.is_one_way = is_one_way;
  task.slack = slack;
  return task;
}

std::unique_ptr<TaskProblem> make_task_problem(const Problem& problem, std::vector<Task> tasks,
                                               const std::vector<RegionRow>& region_rows,
                                               const std::vector<StartRow>& start_rows) {
  if (problem.region_count != 1 || !problem.sites[TaskProblem::kAnywhere].is_anywhere)
    throw std::invalid_argument("the problem must have one region, which is anywhere");
  if (start_rows.size() != problem.fleet.size())
    throw std::invalid_argument("each aircraft needs a start");
  for (const Task& task : tasks) {
    const bool has_aircraft = task.allowed.size() == problem.fleet.size() &&
                              std::count(task.allowed.begin(), task.allowed.end(), true) > 0;
    if (task.region < 0 || task.region >= static_cast<int>(region_rows.size()) ||
        !(task.allowed.empty() || has_aircraft))
      throw std::invalid_argument("a task needs a region and an aircraft");
    if (task.heights.has_ceiling() && !problem.land.height_limits)
      throw std::invalid_argument("a task with heights needs height limits");
  }
  for (const Task& task : tasks) {
    for (int tour = 0; tour < problem.tour_count(); ++tour) {
      if (task.stay && task.allows(tour) && !task.stay->first_path(tour))
        throw std::invalid_argument("a stay allows an aircraft that cannot fly it");
      if (task.slack > 0 && task.allows(tour) && problem.fleet[tour].steering.banked())
        throw std::invalid_argument("an aircraft with a roll rate cannot use a transect's slack");
    }
  }
  py::gil_scoped_release unlocked;
  std::vector<TaskProblem::Region> regions;
  for (const auto& [priority, time_penalty] : region_rows)
    regions.push_back({priority, time_penalty, {}});
  std::vector<TaskProblem::Start> starts;
  for (const auto& [has_heading, straight] : start_rows) starts.push_back({has_heading, straight});
  return std::make_unique<TaskProblem>(problem, std::move(tasks), std::move(regions),
                                       std::move(starts));
}

void start_from(TaskSearch& search, const std::vector<std::vector<HintRow>>& rows, double seconds) {
  const TaskProblem& work = search.solution().work();
  if (static_cast<int>(rows.size()) != work.tour_count())
    throw std::invalid_argument("each aircraft needs one list of marks");
  std::vector<std::vector<TaskSearch::Hint>> earlier(rows.size());
  for (std::size_t tour = 0; tour < rows.size(); ++tour) {
    for (const auto& [pose, curvature, task, stay] : rows[tour]) {
      if (task < kNone || task >= work.task_count)
        throw std::invalid_argument("a mark names no task");
      const Steering& steering = work.steering(static_cast<int>(tour));
      earlier[tour].push_back(
          {task, steering.turning(make_pose({pose[0], pose[1]}, wrap(pose[2])), curvature), stay});
    }
  }
  py::gil_scoped_release unlocked;
  search.start_from(earlier, seconds);
}

auto covers_of(const std::vector<Point>& line, double reach, const Steering& steering,
               const Airspace& airspace) {
  if (line.size() < 2 || !(reach > 0))
    throw std::invalid_argument("a line needs two points and a reach");
  std::vector<std::tuple<Triple, Segments, bool>> rows;
  for (const auto& [start, segments, is_edge] :
       cover_line(to_corners(line), reach, steering, airspace))
    rows.emplace_back(Triple{start.at.x, start.at.y, start.heading}, segments, is_edge);
  return rows;
}

}  // namespace

void bind_tasks(py::module_& module) {
  module.def("cover_line", covers_of, Unlocked());
  py::class_<Stay, std::shared_ptr<Stay>>(module, "Stay")
      .def(py::init(&make_stay), py::keep_alive<1, 2>())
      .def_property_readonly("able", &Stay::able);
  py::class_<Task>(module, "Task")
      .def("with_window", with_window)
      .def("with_heights", with_heights)
      .def_static("stay", stay_task)
      .def_static("touch", touch_task)
      .def_static("transect", transect_task);
  py::class_<TaskProblem>(module, "TaskProblem")
      .def(py::init(&make_task_problem), py::keep_alive<1, 2>());
  py::class_<TaskRoute, Route>(module, "TaskRoute")
      .def_readonly("lengths", &TaskRoute::lengths)
      .def_readonly("joints", &TaskRoute::joints);

  bind_annealer<TaskSearch, TaskProblem>(module, "TaskSearch")
      .def("start_afresh", &TaskSearch::start_afresh, Unlocked())
      .def("start_from", start_from)
      .def("anneal", &TaskSearch::anneal, Unlocked());
}

}  // namespace kdtspn
