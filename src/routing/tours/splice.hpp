// Cuts two legs and joins their ends another way.
#pragma once

#include "routing/common/random.hpp"
#include "routing/tours/tours.hpp"

namespace kdtspn {

// Each leg is named by the waypoint that it leaves.
class Splice {
 public:
  // Turns round what lies between two legs of one tour, or now and then enters it elsewhere.
  void within_tour(Tours& tours, int a, int b, Random& random);

  // Each tour goes on as the other did. With `head_to_head`, the two beginnings make one tour and
  // the two ends the other. Returns false, with nothing changed, if a waypoint would go to an
  // aircraft that may not visit it.
  bool between_tours(Tours& tours, int a, int b, bool head_to_head, Random& random);

 private:
  std::vector<Tours::Placement> head_, tail_, other_head_, other_tail_;
};

}  // namespace kdtspn
