// The bindings for banked paths; kdtspn_planner/_kernel.pyi documents them.
#include "geometry/steering.hpp"

#include "bindings/rows.hpp"
#include "routing/tours/export.hpp"

namespace kdtspn {
namespace {

using BankedRow = std::array<double, 4>;

Pose to_banked_pose(const double* row) {
  Pose pose = to_pose(row);
  pose.bank = row[3];
  return pose;
}

const BankedSolver& solver_of(const Steering& steering) {
  if (!steering.banked()) throw std::invalid_argument("the steering has no roll rate");
  return steering.banked()->solver;
}

Segments segments_of(const Steering& steering, const Pose& from, const Pose& to,
                     const Steering::Path& path) {
  Track track;
  steering.append(from, to, path, track);
  Segments segments;
  append_segments(track, segments);
  return segments;
}

double seconds_between(const BankedSolver& solver, const double* from, const double* to) {
  return solver.fastest(solver.in_air(to_banked_pose(from)), solver.in_air(to_banked_pose(to)))
      .seconds;
}

Array durations(const Steering& steering, const Array& starts, const Array& ends) {
  const BankedSolver& solver = solver_of(steering);
  if (starts.ndim() != 2 || ends.ndim() != 2 || starts.shape(1) != 4 || ends.shape(1) != 4 ||
      starts.shape(0) != ends.shape(0))
    throw std::invalid_argument("starts and ends must both have the shape (n, 4)");
  const py::ssize_t count = starts.shape(0);
  Array seconds(count);
  double* out = seconds.mutable_data();
  const double *from = starts.data(), *to = ends.data();
  py::gil_scoped_release unlocked;
  for (py::ssize_t i = 0; i < count; ++i)
    out[i] = seconds_between(solver, from + 4 * i, to + 4 * i);
  return seconds;
}

}  // namespace

void bind_steering(py::module_& module) {
  py::class_<Steering>(module, "Steering")
      .def(py::init<double>())
      .def_static(
          "banked",
          [](double airspeed, Point wind, double max_bank, double roll_rate, Point tolerance) {
            const Vec air{wind[0], wind[1]};
            if (!(norm(air) < airspeed && max_bank > 0 && max_bank < kPi / 2 && roll_rate > 0 &&
                  tolerance[0] > 0 && tolerance[1] > 0))
              throw std::invalid_argument("a limit of the steering is out of range");
            return Steering(BankedSolver(airspeed, air, max_bank, roll_rate),
                            {tolerance[0], tolerance[1]});
          })
      .def_property_readonly("rho", &Steering::rho)
      .def_property_readonly("max_bank",
                             [](const Steering& steering) {
                               const Roll& roll = solver_of(steering).roll;
                               return roll.to_limit() * roll.rate();
                             })
      .def("bank_for",
           [](const Steering& steering, double heading, double curvature) {
             return steering.turning(make_pose({}, heading), curvature).bank;
           })
      .def("seconds",
           [](const Steering& steering, BankedRow start, BankedRow end) {
             return seconds_between(solver_of(steering), start.data(), end.data());
           })
      .def("durations", durations)
      .def("advance",
           [](const Steering& steering, BankedRow start, int turn, double length) {
             Track track;
             steering.advance(to_banked_pose(start.data()), turn, length, track);
             Segments segments;
             append_segments(track, segments);
             return segments;
           })
      .def("shortest",
           [](const Steering& steering, BankedRow start, BankedRow end) -> std::optional<Segments> {
             const Pose from = to_banked_pose(start.data()), to = to_banked_pose(end.data());
             const Steering::Path path = steering.shortest(from, to);
             if (path.length == kInfinity) return std::nullopt;
             return segments_of(steering, from, to, path);
           })
      .def("paths", [](const Steering& steering, BankedRow start, BankedRow end) {
        const Pose from = to_banked_pose(start.data()), to = to_banked_pose(end.data());
        std::vector<Segments> found;
        for (const Steering::Path& path : steering.paths(from, to)) {
          if (path.length < kInfinity) found.push_back(segments_of(steering, from, to, path));
        }
        return found;
      });
}

}  // namespace kdtspn
