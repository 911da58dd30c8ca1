// Breaks up the tours near one region.
#pragma once

#include <utility>
#include <vector>

#include "search/vicinity.hpp"

namespace kdtspn {

class Ruin {
 public:
  explicit Ruin(const Problem& problem) : vicinity_(problem) {}

  void apply(Tours& tours, Random& random);

  // Any region, but more often one of the tour that is home last, or beside a blocked leg.
  static int pick_region(const Tours& tours, Random& random);

 private:
  using Visits = std::vector<Tours::Visit>;

  void rank_nearby(const Tours& tours, int region, Random& random);
  void cross_legs(Tours& tours, int a, int b, Random& random);
  static void remove_string(Tours& tours, int site, int length, Random& random);

  Vicinity vicinity_;
  std::vector<std::pair<double, int>> nearby_;
  Visits head_, tail_, other_head_, other_tail_;
};

}  // namespace kdtspn
