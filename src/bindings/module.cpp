// The Python face of the kernel; kdtspn_planner/_kernel.pyi documents it.
#include "bindings/rows.hpp"
#include "routing/common/bounds.hpp"

PYBIND11_MODULE(_kernel, module) {
  using namespace kdtspn;
  module.def("total_length_bound", total_length_bound, Unlocked());
  module.def("longest_tour_bound", longest_tour_bound, Unlocked());
  // A class must be bound before any that derives from it, or has it as a default.
  bind_dubins(module);
  bind_steering(module);
  bind_airspace(module);
  bind_flights(module);
  bind_search(module);
  bind_tasks(module);
  bind_windows(module);
  bind_parts(module);
}
