// The bindings that both search engines have.
#pragma once

#include <memory>

#include "bindings/rows.hpp"

namespace kdtspn {

// A search points at its `Input`, so fork() takes that too, to keep it alive.
template <class Search, class Input>
py::class_<Search> bind_annealer(py::module_& module, const char* name) {
  const auto of_best_tours = [](auto function) {
    return [function](Search& search) {
      search.return_to_best();
      std::vector<decltype(function(search, 0))> values;
      for (int tour = 0; tour < search.solution().problem().tour_count(); ++tour)
        values.push_back(function(search, tour));
      return values;
    };
  };
  return py::class_<Search>(module, name)
      .def(py::init([](const Input& input, std::uint64_t seed) {
             py::gil_scoped_release unlocked;
             return std::make_unique<Search>(input, seed);
           }),
           py::keep_alive<1, 2>())
      .def(
          "fork",
          [](const Search& search, const Input&, std::uint64_t seed) {
            py::gil_scoped_release unlocked;
            auto copy = std::make_unique<Search>(search);
            copy->reseed(seed);
            return copy;
          },
          py::keep_alive<0, 2>())
      .def("routes",
           of_best_tours([](const Search& search, int tour) { return search.route(tour); }))
      .def("durations", of_best_tours([](const Search& search, int tour) {
             return search.solution().duration(tour);
           }))
      .def("lengths", of_best_tours([](const Search& search, int tour) {
             return search.solution().length(tour);
           }))
      .def_property_readonly("score", [](const Search& search) { return search.best(); });
}

}  // namespace kdtspn
