// One line of simulated annealing over ruin, recreate and refine. Python runs several and picks.
#pragma once

#include <atomic>
#include <cstdint>

#include "search/objective.hpp"
#include "search/recreate.hpp"
#include "search/refine.hpp"
#include "search/ruin.hpp"

namespace kdtspn {

// Lets one thread end the annealing of others.
struct StopFlag {
  std::atomic<bool> is_set{false};
};

// One stretch of annealing. It ends after `steps` or `seconds`, whichever comes first.
struct Cooling {
  double steps;
  double seconds;
  double first_temperature;  // as a fraction of the mean leg
  double last_temperature;
  int sharpness;        // see energy()
  double total_weight;  // see energy()
  double polish_share;  // of the steps that only refine
  double good_enough;   // a latest return at which to stop
};

class Search {
 public:
  // Builds first tours, with straight legs.
  Search(const Problem& problem, std::uint64_t seed);

  void reseed(std::uint64_t seed) { random_ = Random(seed); }

  // Turns the best straight tours into flyable ones; later steps keep them so.
  void start_curving();

  // Returns the number of steps made.
  std::int64_t anneal(const Cooling& cooling, const StopFlag& stop);

  void return_to_best() { tours_.restore(); }

  const Tours& tours() const { return tours_; }
  const Score& best() const { return best_; }

 private:
  void divide_by_bearing();
  void step(const Cooling& cooling, double temperature, double& current_energy);
  void polish();
  bool rebuild(const Cooling& cooling, double threshold);  // false when the step is given up
  bool has_poses_to_move() const {
    return tours_.router().is_curved() || !tours_.problem().only_points;
  }
  void disturb_a_stretch();
  bool tighten(const Spread& spread);
  bool adopt_orphans();
  void disturb_everything();
  void keep_as_best();
  double mean_leg() const;

  Tours tours_;
  Random random_;
  Ruin ruin_;
  Recreate recreate_;
  Refine refine_;
  Score best_;
  double mean_leg_ = 0;  // seconds; the scale of temperatures
};

}  // namespace kdtspn
