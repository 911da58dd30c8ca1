// Insertion among targets that are closer than a turn is wide. Straight distances say nothing
// there: a leg that passes a few metres away may need a whole circle to come back, and a loop that
// starts far off may pass by for free. So every leg nearby is judged by true path lengths.
#pragma once

#include <vector>

#include "routing/common/random.hpp"
#include "routing/tours/pricing.hpp"

namespace kdtspn {

class CrowdedInsertion {
 public:
  // Covers the region by one of `legs`, or gives it a waypoint in the cheapest. Returns false,
  // with nothing changed, when the airspace allows none of the poses tried.
  bool insert(Tours& tours, int region, const std::vector<int>& legs, const Pricing& pricing,
              Random& random);

 private:
  struct Gap {
    double cost;  // at least
    int after;
  };

  void bound_gaps(const Tours& tours, int region, const std::vector<int>& legs,
                  const Pricing& pricing, Random& random);

  PoseRow ends_;
  std::vector<Gap> gaps_;
};

// Gives a waypoint the best pose between its neighbours, on any heading.
void aim_waypoint(Tours& tours, int site, Random& random);

}  // namespace kdtspn
