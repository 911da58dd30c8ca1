// Tightens the path round the disturbed waypoints, without changing their order.
#pragma once

#include <vector>

#include "routing/common/index_set.hpp"
#include "routing/tours/chain.hpp"

namespace kdtspn {

class Refine {
 public:
  explicit Refine(const Problem& problem) : marks_(problem.sites.size()) {}

  // Removes the disturbed waypoints whose regions the path would cross anyway; returns whether any.
  bool drop_needless(Tours& tours);

  // Moves the disturbed waypoints and their neighbours.
  void move(Tours& tours, const Spread& spread, Random& random);

  // Pulls the detours beside the disturbed waypoints taut, or, if it `searches`, looks for others.
  void reroute(Tours& tours, bool searches, Random& random);

 private:
  void collect(const Tours& tours);
  void move_run(Tours& tours, bool is_ring, const Spread& spread, Random& random);

  Chain chain_;
  IndexSet marks_;
  std::vector<int> marked_;
  std::vector<int> run_;
  std::vector<int> shortened_run_;
};

}  // namespace kdtspn
