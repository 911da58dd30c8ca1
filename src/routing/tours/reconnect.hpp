// Changes the order of whole stretches and leaves their poses alone. A leg flown backwards is as
// long as before, so with fixed poses the tour is a symmetric one, and Lin and Kernighan's (1973)
// chains of reversals apply, measured in Dubins lengths.
#pragma once

#include "routing/tours/splice.hpp"
#include "routing/tours/vicinity.hpp"

namespace kdtspn {

class Reconnect {
 public:
  explicit Reconnect(const Problem& problem) : vicinity_(problem) {}

  // Replaces the leg that leaves `from` by up to `depth` reversals, fewer if the tour is by then
  // at most `allowance` metres longer. Returns whether anything changed.
  bool replace_leg(Tours& tours, int from, int depth, double allowance, Random& random);

  // Exchanges tails with another tour, at the leg that leaves `from` and the one nearby that suits
  // it best. With `twice`, a second exchange further on makes it one of two stretches.
  bool exchange_tails(Tours& tours, int from, bool twice, Random& random);

 private:
  struct Exchange {
    double added = kInfinity;  // metres
    int from = kNone;
    int other = kNone;
    bool head_to_head = false;
  };
  // `other_tour` may be kNone.
  Exchange best_exchange(const Tours& tours, int from, int other_tour, Random& random);
  void put_ends(const Tours& tours, const Frame& frame);
  static bool reverse_between(Tours& tours, int a, int c, Random& random);

  Vicinity vicinity_;
  Splice splice_;
  std::vector<int> legs_;
  PoseRow starts_, ends_;
};

}  // namespace kdtspn
