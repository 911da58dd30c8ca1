// Python's tuples and arrays as the kernel's types.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <stdexcept>
#include <tuple>

#include "routing/common/problem.hpp"

namespace kdtspn {

namespace py = pybind11;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Point = std::array<double, 2>;
using Triple = std::array<double, 3>;
using PlaceRow = std::tuple<std::vector<Point>, double, Point>;
using OutlineRow = std::pair<std::vector<Point>, double>;
using MarkRow = std::pair<Triple, int>;
using Unlocked = py::call_guard<py::gil_scoped_release>;

inline Pose to_pose(const double* row) { return make_pose({row[0], row[1]}, row[2]); }

// From rows of length and curvature.
inline Track to_track(Pose pose, const std::vector<Point>& segments) {
  Track track;
  for (const auto& [length, curvature] : segments) {
    track.push_back(piece_from(pose, curvature, length));
    pose = advanced(pose, curvature, length);
  }
  return track;
}

inline std::vector<Vec> to_corners(const std::vector<Point>& points) {
  if (points.empty()) throw std::invalid_argument("a shape needs at least one point");
  std::vector<Vec> corners;
  for (const auto& [x, y] : points) corners.push_back({x, y});
  return corners;
}

inline Span to_span(Point pair) {
  return {std::clamp(pair[0], -kSkyHigh, kSkyHigh), std::clamp(pair[1], -kSkyHigh, kSkyHigh)};
}

inline Place to_place(const PlaceRow& row) {
  const auto& [points, radius, free_point] = row;
  const std::vector<Vec> corners = to_corners(points);
  return {corners.size() == 1 ? Area(corners[0], radius) : Area(corners),
          {free_point[0], free_point[1]}};
}

inline std::vector<Airspace::Outline> to_outlines(const std::vector<OutlineRow>& rows) {
  std::vector<Airspace::Outline> outlines;
  for (const auto& [points, reach] : rows) outlines.push_back({to_corners(points), reach});
  return outlines;
}

// What a whole flight adds to an aircraft.
struct VehicleConditions {
  Vec wind;
  double fixed_seconds;  // for the metres that are flown outside the search
  double max_time;
  bool may_stay;
  Climber climber;
  std::optional<Steering> steering;
  double start_curvature;
  Timing timing;
};

void bind_dubins(py::module_& module);
void bind_steering(py::module_& module);
void bind_airspace(py::module_& module);
void bind_flights(py::module_& module);
void bind_search(py::module_& module);
void bind_tasks(py::module_& module);
void bind_windows(py::module_& module);
void bind_parts(py::module_& module);

}  // namespace kdtspn
