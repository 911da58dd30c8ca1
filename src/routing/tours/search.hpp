// One line of simulated annealing over ruin, recreate and refine. Python runs several and picks.
#pragma once

#include <cstdint>

#include "routing/common/annealer.hpp"
#include "routing/tours/export.hpp"
#include "routing/tours/reconnect.hpp"
#include "routing/tours/recreate.hpp"
#include "routing/tours/refine.hpp"
#include "routing/tours/ruin.hpp"
#include "routing/tours/warm_start.hpp"

namespace kdtspn {

// The settings of one run of annealing.
struct Cooling {
  double first_temperature;  // as a fraction of the mean leg
  double last_temperature;
  CostEvaluator costs;
  double polish_share;      // of the steps that only refine
  double expansion_weight;  // the steps that one unit of Router::expansions() counts for
};

class Search : public Annealer<Tours> {
 public:
  // One of the ways to start must come next.
  Search(const Problem& problem, std::uint64_t seed);

  // While no valid plan is known: each aircraft's share follows its range, and a region in tight
  // airspace is inserted by its true ways. The tours in hand must be the best, or not yet started.
  void seek_feasibility(bool is_on);

  // First tours with straight legs, for annealing until start_curving() makes the best flyable.
  void start_straight();
  void start_curving();
  // Flyable first tours for a crowded field.
  void start_along_rows();
  // Flyable first tours from an earlier plan. Returns their lengths before new regions are added.
  std::vector<double> start_from(const std::vector<EarlierTour>& earlier);

  // Returns the number of steps made.
  double anneal(const Cooling& cooling, const StoppingCriteria& until, const StopFlag& stop);
  Route route(int tour) const { return export_route(solution_, tour); }

 private:
  void finish_starting();
  void insert_evenly();
  void step(double temperature);

  // The kinds of step. Each returns false when it is given up half way.
  bool polish(int site);
  bool rebuild(int region);
  bool rebuild_in_crowd(int region);
  bool reconnect(int region);
  bool mend(Effort effort);

  bool tighten(const Spread& spread);
  bool insert_unassigned();
  bool insert_in_crowd();
  bool pass_obstructions();
  double mean_leg() const;
  bool has_poses_to_move() const {
    return solution_.router().is_curved() || !solution_.problem().only_points;
  }
  // Whether the step would fail even if it gained this many mean legs.
  bool is_hopeless(double hope) const { return energy() - hope * mean_leg_ > threshold_; }

  Ruin ruin_;
  Reconnect reconnect_;
  Recreate recreate_;
  Refine refine_;
  Cooling cooling_{};
  double mean_leg_ = 0;  // seconds; the scale of temperatures
};

}  // namespace kdtspn
