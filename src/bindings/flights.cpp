// The bindings for heights and traffic; kdtspn_planner/_kernel.pyi documents them.
#include "altitude/terrain_repair.hpp"
#include "bindings/rows.hpp"
#include "traffic/traffic.hpp"

namespace kdtspn {
namespace {

using Cells = py::array_t<float, py::array::c_style | py::array::forcecast>;
using QueueRow = std::tuple<std::vector<int>, std::vector<double>, bool>;
using LayerRow = std::tuple<OutlineRow, Point, Point>;

py::ssize_t count_rows(const Array& rows, int columns) {
  if (rows.ndim() != 2 || rows.shape(1) != columns)
    throw std::invalid_argument("the rows must have " + std::to_string(columns) + " columns");
  return rows.shape(0);
}

Ground make_ground(const Cells& highest, const std::optional<Cells>& lowest,
                   const std::array<std::array<double, 10>, 2>& to_cell, double cell_size,
                   double reach) {
  if (highest.ndim() != 2 || (lowest && lowest->size() != highest.size()))
    throw std::invalid_argument("highest and lowest must be grids of one shape");
  const auto values = [](const Cells& cells) {
    return std::vector<float>(cells.data(), cells.data() + cells.size());
  };
  return {static_cast<int>(highest.shape(0)),
          static_cast<int>(highest.shape(1)),
          values(highest),
          lowest ? values(*lowest) : std::vector<float>(),
          to_cell,
          cell_size,
          reach};
}

std::shared_ptr<HeightLimits> make_height_limits(std::optional<Ground> ground, Point band,
                                                 const std::vector<LayerRow>& rows,
                                                 double longest_step) {
  std::vector<Layer> layers;
  for (const auto& [outline, heights, altitudes] : rows)
    layers.push_back({to_outlines({outline})[0], to_span(heights), to_span(altitudes)});
  return std::make_shared<HeightLimits>(std::move(ground), to_span(band), layers, longest_step);
}

Array limits_at(const HeightLimits& height_limits, const Array& rows, double step) {
  const py::ssize_t count = count_rows(rows, 4);
  Array result({count, py::ssize_t{5}});
  double* out = result.mutable_data();
  for (const double* row = rows.data(); row != rows.data() + 4 * count; row += 4) {
    const HeightLimits::Limits limits =
        height_limits.at({row[0], row[1]}, direction(row[2]), step, row[3]);
    for (const double value : {limits.floor, limits.ceiling, limits.ground, limits.beneath.floor,
                               limits.beneath.ceiling})
      *out++ = value;
  }
  return result;
}

TerrainRepair make_terrain_repair(std::shared_ptr<HeightLimits> height_limits,
                                  const Airspace& airspace, const Steering& steering,
                                  double airspeed, const VehicleConditions& terms, double step,
                                  const std::vector<PlaceRow>& places,
                                  const std::vector<MarkRow>& marks,
                                  const std::vector<std::array<int, 2>>& passes,
                                  const std::vector<double>& banks,
                                  const std::vector<std::array<Point, 2>>& height_rows) {
  if (height_rows.size() != places.size()) throw std::invalid_argument("each region needs heights");
  std::vector<std::array<Span, 2>> heights;
  for (const auto& [at, after] : height_rows) heights.push_back({to_span(at), to_span(after)});
  std::vector<Area> areas;
  for (const PlaceRow& row : places) areas.push_back(to_place(row).area);
  std::vector<TerrainRepair::Node> nodes;
  for (const auto& [pose, region] : marks) {
    if (region < kNone || region >= static_cast<int>(areas.size()))
      throw std::invalid_argument("a mark names no region");
    nodes.push_back({to_pose(pose.data()), region});
  }
  if (nodes.size() < 2) throw std::invalid_argument("a tour needs at least two marks");
  if (banks.size() != nodes.size()) throw std::invalid_argument("each mark needs a bank");
  for (std::size_t i = 0; i < nodes.size(); ++i) nodes[i].pose.bank = banks[i];
  for (const auto& [first, last] : passes) {
    if (first < 0 || last >= static_cast<int>(nodes.size()))
      throw std::invalid_argument("a pass names no mark");
    for (int i = first; i <= last; ++i) {
      nodes[i].is_held = true;
      nodes[i].is_pass = nodes[i].is_pass || i < last;
    }
  }
  return {std::make_shared<RepairProblem>(RepairProblem{
              std::move(height_limits), airspace, steering, Pace(airspeed, terms.wind),
              terms.climber, step, std::move(areas), std::move(heights)}),
          std::move(nodes)};
}

std::vector<Passage> to_passages(const Array& rows) {
  std::vector<Passage> passages(count_rows(rows, 6));
  const double* row = rows.data();
  for (Passage& passage : passages) {
    passage = {{row[0], row[1]}, row[2], row[3], row[4], row[5]};
    row += 6;
  }
  return passages;
}

}  // namespace

void bind_flights(py::module_& module) {
  module.attr("FULL_SPARE_FROM") = kFullSpareFrom;
  module.attr("HELD_SPARE_SHARE") = kHeldSpareShare;
  module.attr("MOST_HELD_SPARE") = kMostHeldSpare;
  module.attr("LEVEL_TOLERANCE") = kLevelTolerance;

  py::class_<Ground>(module, "Ground").def(py::init(&make_ground));

  py::class_<HeightLimits, std::shared_ptr<HeightLimits>>(module, "HeightLimits")
      .def(py::init(&make_height_limits))
      .def("limits_at", limits_at);

  py::class_<Timing>(module, "Timing")
      .def(py::init<double, double, double, bool, double, int, double>(), py::arg("stay_radius"),
           py::arg("holding_radius"), py::arg("lead_seconds"), py::arg("may_leave_later"),
           py::arg("not_before"), py::arg("follows"), py::arg("turnaround"));

  py::class_<VehicleConditions>(module, "VehicleConditions")
      .def(py::init([](Point wind, double fixed_seconds, double max_time, bool may_stay,
                       Point rates, Point first, Point last, Point ramps, double least_slope,
                       double spare, std::optional<Steering> steering, double start_curvature,
                       std::optional<Timing> timing) {
             return VehicleConditions{{wind[0], wind[1]},
                                      fixed_seconds,
                                      max_time,
                                      may_stay,
                                      {rates[0], rates[1], to_span(first), to_span(last), ramps[0],
                                       ramps[1], least_slope, spare},
                                      std::move(steering),
                                      start_curvature,
                                      timing.value_or(Timing{})};
           }),
           py::arg("wind"), py::arg("fixed_seconds"), py::arg("max_time"), py::arg("may_stay"),
           py::arg("rates"), py::arg("first"), py::arg("last"), py::arg("ramps"),
           py::arg("least_slope"), py::arg("spare"), py::arg("steering") = py::none(),
           py::arg("start_curvature") = 0.0, py::arg("timing") = py::none());

  py::class_<Conditions>(module, "Conditions")
      .def(py::init([](std::shared_ptr<HeightLimits> height_limits, double step,
                       const std::vector<QueueRow>& rows, double longest_wait,
                       std::vector<double> time_penalties) {
        std::vector<Queue> queues;
        for (const auto& [members, waits, may_share] : rows)
          queues.push_back({members, waits, may_share});
        return Conditions{{std::move(height_limits), step},
                          std::move(queues),
                          longest_wait,
                          std::move(time_penalties)};
      }));

  py::class_<TerrainRepair>(module, "TerrainRepair")
      .def(py::init(&make_terrain_repair))
      .def("copy", [](const TerrainRepair& repair) { return repair; })
      .def("anneal", &TerrainRepair::anneal, Unlocked(), py::arg("seed"), py::arg("steps"),
           py::arg("seconds"), py::arg("heat"), py::arg("stop"))
      .def("find_crossings", &TerrainRepair::find_crossings, Unlocked())
      .def("route", &TerrainRepair::route)
      .def_property_readonly("is_flyable", &TerrainRepair::is_flyable)
      .def_property_readonly("seconds", &TerrainRepair::seconds)
      .def_property_readonly("pause", &TerrainRepair::pause)
      .def_property_readonly("loose_count", &TerrainRepair::loose_count);

  py::class_<Traffic>(module, "Traffic")
      .def(py::init<double, double, double>())
      .def("add", [](Traffic& traffic, const Array& flight,
                     double departure) { traffic.add(to_passages(flight), departure); })
      .def("barred_departures", [](const Traffic& traffic, const Array& flight) {
        return traffic.barred_departures(to_passages(flight));
      });
}

}  // namespace kdtspn
