// The bindings for the main search; kdtspn_planner/_kernel.pyi documents them.
#include "routing/tours/search.hpp"

#include <algorithm>

#include "bindings/annealer.hpp"
#include "routing/tours/export.hpp"

namespace kdtspn {
namespace {

using AircraftRow = std::tuple<double, double, double, PlaceRow, std::optional<double>,
                               std::optional<Triple>, double>;

std::vector<double> start_from_marks(Search& search,
                                     const std::vector<std::vector<MarkRow>>& rows) {
  const Problem& problem = search.solution().problem();
  if (rows.size() != problem.fleet.size())
    throw std::invalid_argument("each aircraft needs one list of marks");
  std::vector<EarlierTour> earlier(rows.size());
  for (std::size_t tour = 0; tour < rows.size(); ++tour) {
    for (const auto& [pose, region] : rows[tour]) {
      if (region < kNone || region >= problem.region_count)
        throw std::invalid_argument("a mark names no region");
      earlier[tour].push_back({to_pose(pose.data()), region});
    }
  }
  return search.start_from(earlier);
}

std::unique_ptr<Problem> make_problem(const std::vector<PlaceRow>& region_rows,
                                      const std::vector<AircraftRow>& fleet_rows,
                                      const std::vector<OutlineRow>& outline_rows,
                                      const std::string& instruction_set,
                                      const std::vector<VehicleConditions>& terms,
                                      const std::optional<Conditions>& conditions,
                                      const std::vector<std::vector<bool>>& allowed) {
  if (fleet_rows.empty()) throw std::invalid_argument("the fleet is empty");
  if (terms.size() != (conditions ? fleet_rows.size() : 0))
    throw std::invalid_argument("conditions need terms for each aircraft");
  const auto names_an_aircraft = [&](const std::vector<bool>& row) {
    return row.empty() ||
           (row.size() == fleet_rows.size() && std::count(row.begin(), row.end(), true) > 0);
  };
  if (allowed.size() > region_rows.size() ||
      !std::all_of(allowed.begin(), allowed.end(), names_an_aircraft))
    throw std::invalid_argument("each region needs an aircraft that may visit it");
  if (conditions && conditions->time_penalties.size() > region_rows.size())
    throw std::invalid_argument("there are more time penalties than regions");
  for (const Queue& queue : conditions ? conditions->queues : std::vector<Queue>()) {
    const auto is_known = [&](std::size_t member) { return member < fleet_rows.size(); };
    if (queue.waits.empty() || queue.waits.size() != queue.members.size() ||
        !std::all_of(queue.members.begin(), queue.members.end(), is_known))
      throw std::invalid_argument("a queue needs aircraft of the fleet, and a wait for each");
  }
  py::gil_scoped_release unlocked;
  std::vector<Place> regions;
  for (const PlaceRow& row : region_rows) regions.push_back(to_place(row));
  std::vector<Aircraft> fleet;
  for (const auto& [rho, speed, max_length, base, runway, start, flown] : fleet_rows) {
    fleet.push_back({rho, speed, max_length, to_place(base), runway, std::nullopt, flown});
    if (start) fleet.back().start = to_pose(start->data());
  }
  for (std::size_t i = 0; i < terms.size(); ++i) {
    Aircraft& one = fleet[i];
    one.pace = Pace(one.speed, terms[i].wind);
    one.speed = one.pace.mean_speed();
    one.delay = terms[i].fixed_seconds - one.flown / one.speed;
    one.max_time = terms[i].max_time;
    one.may_stay = terms[i].may_stay;
    one.climber = terms[i].climber;
    one.timing = terms[i].timing;
    if (one.timing.follows < kNone || one.timing.follows >= static_cast<int>(i))
      throw std::invalid_argument("a tour can only follow one that is listed before it");
    one.steering = terms[i].steering.value_or(one.steering);
    if (one.steering.rho() != one.rho)
      throw std::invalid_argument("rho must be that of the steering");
    if (one.start) one.start = one.steering.turning(*one.start, terms[i].start_curvature);
  }
  return std::make_unique<Problem>(regions, std::move(fleet), to_outlines(outline_rows),
                                   routines_named(instruction_set), conditions, allowed);
}

}  // namespace

void bind_search(py::module_& module) {
  module.attr("SHARPEST") = kSharpest;
  module.attr("ANYWHERE") = kAnywhereRadius;

  py::class_<Problem>(module, "Problem")
      .def(py::init(&make_problem), py::arg(), py::arg(), py::arg(), py::arg(),
           py::arg("terms") = std::vector<VehicleConditions>(), py::arg("conditions") = py::none(),
           py::arg("allowed") = std::vector<std::vector<bool>>())
      .def_readonly("crowded_share", &Problem::crowded_share);

  py::class_<StopFlag>(module, "StopFlag")
      .def(py::init<>())
      .def("set", [](StopFlag& flag) { flag.is_set = true; })
      .def("is_set", [](const StopFlag& flag) { return flag.is_set.load(); });

  py::class_<Route>(module, "Route")
      .def_property_readonly("start",
                             [](const Route& route) {
                               return std::tuple{route.start.at.x, route.start.at.y,
                                                 route.start.heading};
                             })
      .def_readonly("segments", &Route::segments)
      .def_readonly("regions", &Route::regions)
      .def_readonly("distances", &Route::distances)
      .def_readonly("blocked_legs", &Route::blocked_legs);

  py::class_<Score>(module, "Score")
      .def_readonly("uncollected_prize", &Score::uncollected_prize)
      .def_readonly("latest_return", &Score::latest_return)
      .def_readonly("total_duration", &Score::total_duration)
      .def_readonly("overrun", &Score::overrun)
      .def_property_readonly("is_feasible", &Score::is_feasible)
      .def_property_readonly("cost", &Score::cost);

  py::class_<StoppingCriteria>(module, "StoppingCriteria").def(py::init<double, double, double>());

  bind_annealer<Search, Problem>(module, "Search")
      .def("seek_feasibility", &Search::seek_feasibility)
      .def("start_straight", &Search::start_straight, Unlocked())
      .def("start_curving", &Search::start_curving, Unlocked())
      .def("start_along_rows", &Search::start_along_rows, Unlocked())
      .def("start_from", start_from_marks, Unlocked())
      .def("return_to_best", [](Search& search) { search.return_to_best(); })
      .def(
          "anneal",
          [](Search& search, const StoppingCriteria& until, const StopFlag& stop,
             Point temperatures, int sharpness, double total_weight, double polish_share,
             double expansion_weight) {
            return search.anneal({temperatures[0],
                                  temperatures[1],
                                  {sharpness, total_weight},
                                  polish_share,
                                  expansion_weight},
                                 until, stop);
          },
          py::arg(), py::arg(), py::arg("temperatures"), py::arg("sharpness"),
          py::arg("total_weight"), py::arg("polish_share"), py::arg("expansion_weight"), Unlocked())
      .def("agreement",
           [](const Search& search, const Search& other) {
             if (&search.solution().problem() != &other.solution().problem())
               throw std::invalid_argument("the searches are of different problems");
             return search.solution().agreement(other.solution());
           })
      .def("energy",
           [](const Search& search, int sharpness, double total_weight) {
             return CostEvaluator{sharpness, total_weight}.energy(search.solution());
           })
      .def_property_readonly(
          "is_curved", [](const Search& search) { return search.solution().router().is_curved(); })
      .def_property_readonly("waypoint_count", [](const Search& search) {
        return search.solution().waypoint_count();
      });
}

}  // namespace kdtspn
