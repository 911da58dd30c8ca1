// The bindings for the main search; kdtspn_planner/_kernel.pyi documents them.
#include "search/search.hpp"

#include <algorithm>

#include "bindings/rows.hpp"
#include "search/export.hpp"

namespace kdtspn {
namespace {

using AircraftRow = std::tuple<double, double, double, PlaceRow, std::optional<double>,
                               std::optional<Triple>, double>;

std::vector<double> start_from_marks(Search& search,
                                     const std::vector<std::vector<MarkRow>>& rows) {
  const Problem& problem = search.tours().problem();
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
                                      const std::vector<FlightTerms>& terms,
                                      const std::optional<Conditions>& conditions) {
  if (fleet_rows.empty()) throw std::invalid_argument("the fleet is empty");
  if (terms.size() != (conditions ? fleet_rows.size() : 0))
    throw std::invalid_argument("conditions need terms for each aircraft");
  if (conditions && conditions->tolls.size() > region_rows.size())
    throw std::invalid_argument("there are more tolls than regions");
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
  }
  return std::make_unique<Problem>(regions, std::move(fleet), to_outlines(outline_rows),
                                   routines_named(instruction_set), conditions);
}

}  // namespace

void bind_search(py::module_& module) {
  module.attr("SHARPEST") = kSharpest;
  module.attr("ANYWHERE") = kAnywhereRadius;

  py::class_<Problem>(module, "Problem")
      .def(py::init(&make_problem), py::arg(), py::arg(), py::arg(), py::arg(),
           py::arg("terms") = std::vector<FlightTerms>(), py::arg("conditions") = py::none())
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

  // A search points at its problem, so fork() takes that too, to keep it alive.
  py::class_<Search>(module, "Search")
      .def(py::init([](const Problem& problem, std::uint64_t seed) {
             py::gil_scoped_release unlocked;
             return std::make_unique<Search>(problem, seed);
           }),
           py::keep_alive<1, 2>())
      .def(
          "fork",
          [](const Search& search, const Problem&, std::uint64_t seed) {
            py::gil_scoped_release unlocked;
            auto copy = std::make_unique<Search>(search);
            copy->reseed(seed);
            return copy;
          },
          py::keep_alive<0, 2>())
      .def("start_straight", &Search::start_straight, Unlocked())
      .def("start_curving", &Search::start_curving, Unlocked())
      .def("start_along_rows", &Search::start_along_rows, Unlocked())
      .def("start_from", start_from_marks, Unlocked())
      .def("return_to_best", &Search::return_to_best)
      .def(
          "anneal",
          [](Search& search, const StopFlag& stop, double steps, double seconds, Point temperatures,
             int sharpness, double total_weight, double polish_share, double good_enough,
             double expansion_weight) {
            return search.anneal({steps, seconds, temperatures[0], temperatures[1], sharpness,
                                  total_weight, polish_share, good_enough, expansion_weight},
                                 stop);
          },
          py::arg("stop"), py::arg("steps"), py::arg("seconds"), py::arg("temperatures"),
          py::arg("sharpness"), py::arg("total_weight"), py::arg("polish_share"),
          py::arg("good_enough"), py::arg("expansion_weight"), Unlocked())
      .def("best_routes",
           [](Search& search) {
             search.return_to_best();
             std::vector<Route> routes;
             for (int tour = 0; tour < search.tours().problem().tour_count(); ++tour)
               routes.push_back(export_route(search.tours(), tour));
             return routes;
           })
      .def("best_lengths",
           [](Search& search) {
             search.return_to_best();
             return search.tours().lengths();
           })
      .def("best_durations",
           [](Search& search) {
             search.return_to_best();
             std::vector<double> durations;
             for (int tour = 0; tour < search.tours().problem().tour_count(); ++tour)
               durations.push_back(search.tours().duration(tour));
             return durations;
           })
      .def("agreement",
           [](const Search& search, const Search& other) {
             if (&search.tours().problem() != &other.tours().problem())
               throw std::invalid_argument("the searches are of different problems");
             return search.tours().agreement(other.tours());
           })
      .def("energy",
           [](const Search& search, int sharpness, double total_weight) {
             return energy(search.tours(), sharpness, total_weight);
           })
      .def_property_readonly(
          "is_curved", [](const Search& search) { return search.tours().router().is_curved(); })
      .def_property_readonly("waypoint_count",
                             [](const Search& search) { return search.tours().waypoint_count(); })
      .def_property_readonly("is_feasible",
                             [](const Search& search) { return search.best().is_feasible(); })
      .def_property_readonly("cost", [](const Search& search) { return search.best().cost(); })
      .def_property_readonly("latest_return",
                             [](const Search& search) { return search.best().latest_return; })
      .def_property_readonly("total_duration",
                             [](const Search& search) { return search.best().total_duration; });
}

}  // namespace kdtspn
