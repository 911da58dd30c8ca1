// Simulated annealing over a solution: for missions with passes, priorities or a choice of vehicle.
#pragma once

#include "routing/common/annealer.hpp"
#include "routing/tasks/selection.hpp"

namespace kdtspn {

// A tour's `regions` are where its visits begin, and `lengths` are theirs.
struct TaskRoute : Route {
  std::vector<double> lengths;
  // Of a banked aircraft: the distance to each pose at which two of its paths meet, and the bank.
  std::vector<std::array<double, 2>> joints;
};

class TaskSearch : public Annealer<TaskSolution> {
 public:
  // A task, and for a place the pose in it. For a stay that is its entry, and its path may be
  // known.
  struct Hint {
    int task;
    Pose pose;
    Segments stay;
  };

  // One of the ways to start must come next.
  TaskSearch(const TaskProblem& work, std::uint64_t seed);

  // With `with_everything`, regions that may be left out are shared like the others, and then shed.
  void start_afresh(bool by_bearing, bool with_everything);
  // After `seconds`, it does no more than it must.
  void start_from(const std::vector<std::vector<Hint>>& earlier, double seconds = kInfinity);

  // Cools from the best solution so far, and ends on the best. `heat`, from 0 to 1, is how much may
  // be undone. Returns the number of steps made.
  double anneal(double heat, const StoppingCriteria& until, const StopFlag& stop);
  TaskRoute route(int tour) const;

 private:
  using Slot = TaskSolution::Slot;

  std::optional<Visit> visit_for(int tour, const Hint& hint);
  void finish_starting(const std::vector<int>& tasks_left, double seconds = kInfinity);
  void cool(double warmth);
  void weigh_lateness(bool is_finishing);
  // Finds the ways of guessed legs, and then accepts the move or undoes it.
  void settle(bool is_complete);

  Slot pick_visit();
  Slot pick_near(Slot slot);

  // Returns the effort that it took, in steps.
  double step();
  // The kinds of step. Each returns false when it is given up half way.
  bool shuffle(Slot slot);
  bool polish(Slot slot);
  bool unloop(int tour);
  bool lengthen(int tour);
  bool mend();
  bool rebuild(Slot slot);
  void remove_string(Slot slot, int most);
  void list_regions_near(int task);
  double energy_if_quicker(double seconds) const;
  bool fit_changes(double hope);

  Fitting fitting_;
  Insertion insertion_;
  Selection selection_;
  std::vector<Visit> removed_;
  std::vector<int> nearby_;

  struct {
    int steps = 0, hits = 0;
    void count(bool is_hit) { ++steps, hits += is_hit; }
  } on_time_;                  // since the last cooling
  double transect_share_ = 0;  // of the tasks
  double mean_link_ = 0;       // seconds; the scale of temperatures
  double temperature_ = 0;
};

}  // namespace kdtspn
