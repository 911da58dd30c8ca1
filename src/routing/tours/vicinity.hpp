// Finds the legs near a region without looking at them all.
#pragma once

#include <vector>

#include "routing/common/index_set.hpp"
#include "routing/common/random.hpp"
#include "routing/tours/tours.hpp"

namespace kdtspn {

class Vicinity {
 public:
  explicit Vicinity(const Problem& problem) : seen_(problem.sites.size()) {}

  // Each leg is named by the waypoint that it leaves. Never empty; valid until the next call.
  // `only_tour` may be kNone.
  const std::vector<int>& legs_near(const Tours& tours, int region, int only_tour, Random& random);

  // The same, but reaching as far as a loop can.
  const std::vector<int>& legs_in_crowd(const Tours& tours, int region, Random& random);

 private:
  const std::vector<int>& gather(const Tours& tours, int region, int only_tour, std::size_t enough,
                                 Random& random);

  IndexSet seen_;
  std::vector<int> legs_;
};

}  // namespace kdtspn
