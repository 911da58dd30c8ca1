// Breaks up the tours near one region.
#pragma once

#include <utility>
#include <vector>

#include "routing/tours/splice.hpp"
#include "routing/tours/vicinity.hpp"

namespace kdtspn {

class Ruin {
 public:
  explicit Ruin(const Problem& problem) : vicinity_(problem) {}

  void apply(Tours& tours, int region, Random& random);

  // The two halves of the ruin in a crowd. The first returns the waypoint before the hole.
  static int remove_string_at(Tours& tours, int region, Random& random);
  static void remove_strings_near(Tours& tours, int region, Random& random);

  // Any region, but more often one of the tour that is home last, or beside a blocked leg.
  static int pick_region(const Tours& tours, Random& random);

 private:
  void rank_nearby(const Tours& tours, int region, Random& random);
  static int remove_string(Tours& tours, int site, int length, Random& random);

  Vicinity vicinity_;

  std::vector<std::pair<double, int>> nearby_;
  Splice splice_;
};

}  // namespace kdtspn
