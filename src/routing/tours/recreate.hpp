// Gives every unassigned region a leg that covers it, or a waypoint of its own in the cheapest gap.
#pragma once

#include <vector>

#include "routing/tours/crowded_insertion.hpp"
#include "routing/tours/pricing.hpp"
#include "routing/tours/vicinity.hpp"

namespace kdtspn {

class Recreate {
 public:
  explicit Recreate(const Problem& problem) : vicinity_(problem) {}

  // Draws the order of the unassigned regions and the weights for one step. Time beyond
  // `latest_return` costs extra.
  void prepare(Tours& tours, double latest_return, Random& random);

  void keep_within(double latest_return, double weight) { pricing_ = {latest_return, weight}; }

  // Whether a region in tight airspace is inserted by insert_by_ways(), which is far slower.
  void use_true_ways(bool is_on) { uses_true_ways_ = is_on; }

  // Returns whether any waypoint was added. `only_tour` may be kNone.
  bool insert_unassigned(Tours& tours, Random& random, int only_tour = kNone);

  // Inserts the next region by true path lengths. Returns whether it became a waypoint.
  bool insert_in_crowd(Tours& tours, Random& random);

 private:
  struct Gap {
    double cost;
    int after;
    double detour;  // Euclidean
    Vec entry;      // about where the path would touch the region
  };
  struct Option {
    double cost;
    int gap;
    Choice choice;
  };

  bool cover_or_rank_gaps(Tours& tours, int region, int only_tour, Random& random);
  void list_options(Tours& tours, int region, int gap, Random& random);
  void list_cramped_options(const Tours& tours, int region, int gap, Random& random);
  void insert_straight(Tours& tours, int region);
  void insert_curved(Tours& tours, int region, Random& random);

  Vicinity vicinity_;
  std::vector<Gap> gaps_;
  std::vector<Option> options_;
  Pricing pricing_;
  CrowdedInsertion crowded_;
  double turning_weight_ = 1;
  bool uses_true_ways_ = false;
};

}  // namespace kdtspn
