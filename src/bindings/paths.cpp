// The bindings for Dubins paths and the airspace; kdtspn_planner/_kernel.pyi documents them.
#include <algorithm>

#include "airspace/way_out.hpp"
#include "bindings/rows.hpp"
#include "geometry/batch/frame.hpp"
#include "routing/tours/export.hpp"

namespace kdtspn {
namespace {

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

auto to_word(const DubinsPath& path) {
  return std::pair{std::array<int, 3>{path.turns[0], path.turns[1], path.turns[2]}, path.lengths};
}

}  // namespace

void bind_dubins(py::module_& module) {
  module.def("dubins_path", [](Triple start, Triple end, double rho) {
    return to_word(shortest_dubins(to_pose(start.data()), to_pose(end.data()), rho));
  });
  module.def("dubins_words", [](Triple start, Triple end, double rho) {
    std::vector<decltype(to_word({}))> words;
    for (const DubinsPath& path : dubins_words(to_pose(start.data()), to_pose(end.data()), rho)) {
      if (path.length < kInfinity) words.push_back(to_word(path));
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
}

void bind_airspace(py::module_& module) {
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
             const Pose pose = to_pose(start.data());
             return airspace.allows(pose.at) && airspace.clears(to_track(pose, segments));
           })
      .def(
          "way_out",
          [](const Airspace& airspace, const Airspace& bare, Triple start, double curvature,
             const Steering& steering, double rho, double longest,
             bool to_circle) -> std::optional<Segments> {
            const auto track =
                find_way_out(airspace, bare, steering.turning(to_pose(start.data()), curvature),
                             steering, rho, longest, to_circle);
            if (!track) return std::nullopt;
            Segments segments;
            append_segments(*track, segments);
            return segments;
          },
          Unlocked());
}

}  // namespace kdtspn
