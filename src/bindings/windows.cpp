// The bindings for keeping time windows; kdtspn_planner/_kernel.pyi documents them.
#include "bindings/rows.hpp"
#include "routing/tasks/schedule.hpp"

namespace kdtspn {
namespace {

using StopRow = std::pair<Point, Triple>;

std::vector<Triple> rooms_on(const Airspace& airspace, double radius, bool must_be_level,
                             double airspeed, Point wind,
                             const std::vector<std::pair<Triple, std::vector<Point>>>& legs) {
  const Pace pace(airspeed, {wind[0], wind[1]});
  std::vector<Triple> rows;
  for (const auto& [start, segments] : legs) {
    const Pose pose = to_pose(start.data());
    const HoldingRoom room =
        holding_room({radius, must_be_level, pace}, airspace, pose, to_track(pose, segments));
    rows.push_back({room.dogleg, room.shortest_lap, room.longest_lap});
  }
  return rows;
}

std::tuple<double, std::size_t, std::vector<double>> keep_windows(
    Point departures, const std::vector<StopRow>& rows) {
  if (!(departures[0] <= departures[1]) || !std::isfinite(departures[0]))
    throw std::invalid_argument("there must be a time to leave at");
  std::vector<TimedStop> stops;
  for (const auto& [delays, room] : rows)
    stops.push_back({{delays[0], delays[1]}, {room[0], room[1], room[2]}});
  Schedule schedule;
  schedule.solve({departures[0], departures[1]}, stops);
  if (schedule.lateness() == 0) {
    const double departure = schedule.latest_departure(stops);
    schedule.solve({departure, departure}, stops);
  }
  return {schedule.lateness(), schedule.first_late(), schedule.delays(stops)};
}

}  // namespace

void bind_windows(py::module_& module) {
  module.attr("DOGLEG_SPAN") = kDoglegSpan;
  module.def("holding_rooms", rooms_on);
  module.def("keep_windows", keep_windows);
}

}  // namespace kdtspn
