// Simulated annealing over a rota: for missions with passes, priorities or a choice of vehicle.
#pragma once

#include "jobs/selection.hpp"
#include "search/stop_flag.hpp"

namespace kdtspn {

// A tour's `regions` are where its runs begin, and `lengths` are theirs.
struct JobRoute : Route {
  std::vector<double> lengths;
};

class JobSearch {
 public:
  // A job, and for a place the pose in it.
  using Hint = std::pair<int, Pose>;

  // One of the ways to start must come next.
  JobSearch(const Work& work, std::uint64_t seed);

  // With `with_everything`, regions that may be left out are shared like the others, and then shed.
  void start_afresh(bool by_bearing, bool with_everything);
  void start_from(const std::vector<std::vector<Hint>>& earlier);

  void reseed(std::uint64_t seed) { random_ = Random(seed); }

  // Cools from the best so far, for `steps` or `seconds`, whichever is less. `heat`, from 0 to 1,
  // is how much may be undone. Returns the number of steps made.
  double anneal(double steps, double seconds, double heat, const StopFlag& stop);

  const Rota::Standing& best() const { return best_; }
  // Between calls, this is the best so far.
  const Rota& rota() const { return rota_; }
  JobRoute route(int tour) const;

 private:
  using Slot = Rota::Slot;

  void finish_starting(const std::vector<int>& jobs_left);
  void cool(double warmth);
  double energy() const;
  void settle(bool is_complete);

  Slot pick_run();
  Slot pick_near(Slot slot);

  // Returns the effort that it took, in steps.
  double step();
  // The kinds of step. Each returns false when it is given up half way.
  bool shuffle(Slot slot);
  bool polish(Slot slot);
  bool mend();
  bool rebuild(Slot slot);
  void remove_string(Slot slot, int most);
  void list_regions_near(int job);
  bool fit_changes(double hope);

  Rota rota_;
  Random random_;
  Fitting fitting_;
  Insertion insertion_;
  Selection selection_;
  Rota::Standing best_;
  std::vector<Run> removed_;
  std::vector<int> nearby_;

  double strand_share_ = 0;  // of the jobs
  double mean_link_ = 0;     // seconds; the scale of temperatures
  double worth_ = 0;         // seconds for a unit of priority
  double temperature_ = 0;
  int sharpness_ = 0;
  double total_weight_ = 0;
  double energy_ = 0;     // between steps
  double threshold_ = 0;  // the energy that this step must beat
};

}  // namespace kdtspn
