// One line of simulated annealing over ruin, recreate and refine. Python runs several and picks.
#pragma once

#include <cstdint>

#include "search/earlier.hpp"
#include "search/objective.hpp"
#include "search/reconnect.hpp"
#include "search/recreate.hpp"
#include "search/refine.hpp"
#include "search/ruin.hpp"
#include "search/stop_flag.hpp"

namespace kdtspn {

// One stretch of annealing. It ends after `steps` or `seconds`, whichever comes first.
struct Cooling {
  double steps;
  double seconds;
  double first_temperature;  // as a fraction of the mean leg
  double last_temperature;
  int sharpness;            // see energy()
  double total_weight;      // see energy()
  double polish_share;      // of the steps that only refine
  double good_enough;       // a latest return at which to stop
  double expansion_weight;  // the steps that one unit of Router::expansions() counts for
};

class Search {
 public:
  // One of the ways to start must come next.
  Search(const Problem& problem, std::uint64_t seed);

  // First tours with straight legs, for annealing until start_curving() makes the best flyable.
  void start_straight();
  void start_curving();
  // Flyable first tours for a crowded field.
  void start_along_rows();
  // Flyable first tours from an earlier plan. Returns their lengths before new regions are added.
  std::vector<double> start_from(const std::vector<EarlierTour>& earlier);

  void reseed(std::uint64_t seed) { random_ = Random(seed); }

  // Returns the number of steps made.
  double anneal(const Cooling& cooling, const StopFlag& stop);

  void return_to_best() { tours_.restore(); }

  const Tours& tours() const { return tours_; }
  const Score& best() const { return best_; }

 private:
  void finish_starting();
  void adopt_evenly();
  void step(double temperature);

  // The kinds of step. Each returns false when it is given up half way.
  bool polish(int site);
  bool rebuild(int region);
  bool rebuild_in_crowd(int region);
  bool reconnect(int region);
  bool mend(Effort effort);
  // Keeps the step or undoes it.
  void settle(bool is_complete);

  bool tighten(const Spread& spread);
  bool adopt_orphans();
  bool adopt_in_crowd();
  bool pass_obstructions();
  void keep_as_best();
  double mean_leg() const;
  bool has_poses_to_move() const {
    return tours_.router().is_curved() || !tours_.problem().only_points;
  }
  double current_energy() const {
    return energy(tours_, cooling_.sharpness, cooling_.total_weight,
                  best_.is_feasible() ? kRangeWeight : kMildRangeWeight);
  }
  // Whether the step would fail even if it gained this many mean legs.
  bool is_hopeless(double hope) const { return current_energy() - hope * mean_leg_ > threshold_; }

  Tours tours_;
  Random random_;
  Ruin ruin_;
  Reconnect reconnect_;
  Recreate recreate_;
  Refine refine_;
  Score best_;
  Cooling cooling_{};
  double mean_leg_ = 0;   // seconds; the scale of temperatures
  double energy_ = 0;     // between steps
  double threshold_ = 0;  // the energy that this step must beat
};

}  // namespace kdtspn
