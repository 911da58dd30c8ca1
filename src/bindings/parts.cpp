// The inner parts of the search, one operation at a time. Only test/kernel calls these, so they
// trust their arguments as the search's own code does.
#include "bindings/rows.hpp"
#include "routing/tours/chain.hpp"

namespace kdtspn {
namespace {

Triple to_row(const Pose& pose) { return {pose.at.x, pose.at.y, pose.heading}; }

void bind_roadmap(py::module_& module) {
  py::class_<Roadmap>(module, "Roadmap")
      .def(py::init([](const Airspace& airspace, double rho) {
             return new Roadmap(airspace, Steering(rho), {}, *supported_routines().front());
           }),
           py::keep_alive<1, 2>())
      .def("__len__", &Roadmap::gate_count)
      .def("gate", [](const Roadmap& roadmap, int gate) { return to_row(roadmap.gate(gate)); })
      .def("links_from",
           [](const Roadmap& roadmap, int gate) {
             py::dict lengths;
             for (const auto& link : roadmap.links_from(gate))
               lengths[py::int_(link.gate)] = link.length;
             return lengths;
           })
      .def("way", [](const Roadmap& roadmap, Triple from, Triple to) -> py::object {
        std::int64_t expansions = 0;
        const auto way =
            find_way(roadmap, {Stop::at(to_pose(from.data())), Stop::at(to_pose(to.data()))},
                     kInfinity, Effort::kThorough, expansions);
        if (!way) return py::none();
        py::list gates;
        for (const Pose& gate : way->gates[0]) gates.append(to_row(gate));
        return py::make_tuple(way->length, gates);
      });
}

std::vector<Tours::Placement> to_placements(const std::vector<std::pair<int, bool>>& rows) {
  std::vector<Tours::Placement> placements;
  for (const auto& [site, backwards] : rows) placements.push_back({site, backwards});
  return placements;
}

// For each waypoint from the tour's first: its site, pose, leg's length, and the regions that it
// covers.
py::list describe(const Tours& tours, int tour) {
  py::list rows;
  tours.for_each_waypoint(tour, [&](int site) {
    py::set covered;
    for (int one = tours[site].first_covered; one != kNone; one = tours.next_covered(one))
      covered.add(one);
    rows.append(
        py::make_tuple(site, to_row(tours[site].spot.pose), tours[site].leg.length, covered));
  });
  return rows;
}

void bind_tours(py::module_& module) {
  using Order = std::vector<std::pair<int, bool>>;
  py::class_<Tours>(module, "Tours")
      .def(py::init([](const Problem& problem) {
             auto* tours = new Tours(problem);
             tours->router().start_curving();
             for (int tour = 0; tour < problem.tour_count(); ++tour)
               tours->sketch_leg(problem.first_of(tour));
             return tours;
           }),
           py::keep_alive<1, 2>())
      .def("insert",
           [](Tours& tours, int region, int after, Triple pose) {
             tours.insert(region, after, {to_pose(pose.data())});
             tours.sketch_leg(after);
             tours.sketch_leg(region);
             tours.resolve_guessed_legs();
           })
      .def("remove",
           [](Tours& tours, int region) {
             const int before = tours[region].previous;
             tours.remove(region);
             tours.sketch_leg(before);
           })
      .def("reorder",
           [](Tours& tours, int tour, const Order& order, int other, const Order& other_order) {
             tours.reorder(tour, to_placements(order), other, to_placements(other_order));
           })
      .def("improve_chain",
           [](Tours& tours, const std::vector<int>& sites, bool is_ring, std::uint64_t seed) {
             Random random(seed);
             return Chain().improve(tours, sites, is_ring, {kPi, 0.6, 14}, random);
           })
      .def("cover", &Tours::cover)
      .def("reverse", &Tours::reverse)
      .def("commit", &Tours::commit)
      .def("undo", &Tours::undo)
      .def("save", &Tours::save)
      .def("restore", &Tours::restore)
      .def("host_of", &Tours::host_of)
      .def("lengths", &Tours::lengths)
      .def("size", [](const Tours& tours, int tour) { return tours.totals(tour).size; })
      .def("describe", describe);
}

}  // namespace

void bind_parts(py::module_& module) {
  py::module_ parts = module.def_submodule("parts");
  bind_roadmap(parts);
  bind_tours(parts);
}

}  // namespace kdtspn
