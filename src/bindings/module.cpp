// The Python face of the kernel; kdtspn_planner/_kernel.pyi documents it.
#include <algorithm>

#include "airspace/way_out.hpp"
#include "batch/frame.hpp"
#include "bindings/rows.hpp"
#include "bounds/bounds.hpp"
#include "search/export.hpp"
#include "search/search.hpp"

using namespace kdtspn;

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

std::size_t count_pairs(const Array& starts, const Array& ends) {
  if (starts.ndim() != 2 || ends.ndim() != 2 || starts.shape(1) != 3 || ends.shape(1) != 3 ||
      starts.shape(0) != ends.shape(0)) {
    throw std::invalid_argument("starts and ends must both have the shape (n, 3)");
  }
  return starts.shape(0);
}

Array dubins_lengths(const Array& starts, const Array& ends, double rho) {
  const std::size_t count = count_pairs(starts, ends);
  Array lengths(count);
  double* out = lengths.mutable_data();
  const double* from = starts.data();
  const double* to = ends.data();
  py::gil_scoped_release unlocked;
  for (std::size_t i = 0; i < count; ++i)
    out[i] = shortest_dubins(to_pose(from + 3 * i), to_pose(to + 3 * i), rho).length;
  return lengths;
}

py::array_t<float> estimate_grid(const Array& starts, const Array& ends, double rho,
                                 const std::string& instruction_set) {
  const std::size_t count = count_pairs(starts, ends);
  if (count == 0 || count % kChoices != 0)
    throw std::invalid_argument("the number of poses must be a multiple of 8");
  const BatchRoutines& batch = routines_named(instruction_set);
  const Frame frame{to_pose(starts.data()).at, 1 / rho};
  std::vector<Stage> from(count / kChoices);
  std::vector<Stage> to(count / kChoices);
  for (std::size_t i = 0; i < count; ++i) {
    frame.put(from[i / kChoices], i % kChoices, to_pose(starts.data() + 3 * i));
    frame.put(to[i / kChoices], i % kChoices, to_pose(ends.data() + 3 * i));
  }
  py::array_t<float> lengths({count, count});
  float* out = lengths.mutable_data();
  float block[kChoices * kChoices];
  for (std::size_t i = 0; i < from.size(); ++i) {
    for (std::size_t j = 0; j < to.size(); ++j) {
      batch.dubins_grid(from[i], to[j], block);
      for (int row = 0; row < kChoices; ++row) {
        std::transform(block + row * kChoices, block + (row + 1) * kChoices,
                       out + (i * kChoices + row) * count + j * kChoices,
                       [rho](float length) { return static_cast<float>(rho) * length; });
      }
    }
  }
  return lengths;
}

auto describe(const DubinsPath& path) {
  return std::pair{std::array<int, 3>{path.turns[0], path.turns[1], path.turns[2]}, path.lengths};
}

}  // namespace

PYBIND11_MODULE(_kernel, module) {
  module.def("dubins_path", [](Triple start, Triple end, double rho) {
    return describe(shortest_dubins(to_pose(start.data()), to_pose(end.data()), rho));
  });
  module.def("dubins_words", [](Triple start, Triple end, double rho) {
    std::vector<decltype(describe({}))> words;
    for (const DubinsPath& path : dubins_words(to_pose(start.data()), to_pose(end.data()), rho)) {
      if (path.length < kInfinity) words.push_back(describe(path));
    }
    return words;
  });
  module.def("dubins_lengths", dubins_lengths);
  module.def("estimate_grid", estimate_grid);
  module.def("instruction_sets", [] {
    std::vector<std::string> names;
    for (const BatchRoutines* routines : supported_routines()) names.emplace_back(routines->name);
    return names;
  });
  module.def("total_length_bound", total_length_bound, Unlocked());
  module.def("longest_tour_bound", longest_tour_bound, Unlocked());
  module.attr("SHARPEST") = kSharpest;
  module.attr("ANYWHERE") = kAnywhereRadius;

  py::class_<Airspace>(module, "Airspace")
      .def(
          py::init([](const std::vector<OutlineRow>& rows) { return Airspace(to_outlines(rows)); }))
      .def("allows", [](const Airspace& airspace,
                        Point point) { return airspace.allows({point[0], point[1]}); })
      .def("room_at", [](const Airspace& airspace,
                         Point point) { return airspace.room_at({point[0], point[1]}).distance; })
      .def("can_leave", [](const Airspace& airspace, Triple pose,
                           double rho) { return airspace.can_leave(to_pose(pose.data()), rho); })
      .def("clears",
           [](const Airspace& airspace, Triple start, const Segments& segments) {
             Pose pose = to_pose(start.data());
             bool is_clear = airspace.allows(pose.at);
             for (const auto& [length, curvature] : segments) {
               const int turn = curvature == 0 ? 0 : sign(curvature);
               const double radius = turn == 0 ? 0 : turn / curvature;
               const Pose next = advanced(pose, turn, radius, length);
               is_clear =
                   is_clear && airspace.clears(piece_between(pose, next, turn, radius, length));
               pose = next;
             }
             return is_clear;
           })
      .def(
          "way_out",
          [](const Airspace& airspace, const Airspace& bare, Triple start, double rho,
             double longest) -> std::optional<Segments> {
            const auto track = find_way_out(airspace, bare, to_pose(start.data()), rho, longest);
            if (!track) return std::nullopt;
            Segments segments;
            append_segments(*track, segments);
            return segments;
          },
          Unlocked());

  bind_flights(module);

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

  bind_jobs(module);
  bind_parts(module);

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
             double work_weight) {
            return search.anneal({steps, seconds, temperatures[0], temperatures[1], sharpness,
                                  total_weight, polish_share, good_enough, work_weight},
                                 stop);
          },
          py::arg("stop"), py::arg("steps"), py::arg("seconds"), py::arg("temperatures"),
          py::arg("sharpness"), py::arg("total_weight"), py::arg("polish_share"),
          py::arg("good_enough"), py::arg("work_weight"), Unlocked())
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
