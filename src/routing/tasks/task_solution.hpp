// The state of a search over tasks: a row of visits for each aircraft, and the regions left out.
//
// A row begins with the aircraft's start and ends with its home; a circuit has only its home, to
// which the last visit links. A step edits rows freely, and relink() then makes what no longer
// fits.
#pragma once

#include "routing/common/cost.hpp"
#include "routing/tasks/linker.hpp"

namespace kdtspn {

// The share of a banked tour that is kept back, since its outline is measured.
inline constexpr double kOutlineError = 5e-4;

class TaskSolution {
 public:
  // Seconds on the mission's clock for one link, if each visit is as early as it can be.
  struct Times {
    double leaves;
    double arrives;
    double idle_until;  // to arrive sooner does not bring the aircraft home sooner
    double due;         // to arrive later misses a window
    double lateness;    // of the visit that it leaves

    // For another time of arrival: the lateness, and the time by which the return goes.
    double overdue(double time) const { return std::max(time - due, 0.0); }
    double felt(double time) const { return std::max(std::min(time, due), idle_until); }
  };
  struct Row {
    std::vector<Visit> visits;
    double length = 0;
    double seconds = 0;  // if it is flown
    int blocked = 0;

    // With windows, in seconds:
    double finish = 0;   // when it is home
    double waiting = 0;  // in the air, beyond `seconds`
    double lateness = 0;
    double guided_lateness = 0;  // see Score
    int first_late = 0;          // the index of the first visit that has any
    bool is_early = false;       // see Schedule
    std::vector<Times> times;    // of the link that leaves each visit

    // For comparing two ways to fly the same visits.
    double cost() const;
  };
  struct Slot {
    int tour = kNone;
    int index = 0;
  };

  explicit TaskSolution(const TaskProblem& work);

  const TaskProblem& work() const { return *work_; }
  const Problem& problem() const { return work_->problem; }
  Linker& linker() { return linker_; }
  const Linker& linker() const { return linker_; }
  const Row& row(int tour) const { return rows_[tour]; }
  const Visit& operator[](Slot slot) const { return rows_[slot.tour].visits[slot.index]; }
  const Task& task_of(const Visit& visit) const { return work_->tasks[visit.task]; }

  // The tasks are at the indices from 1 to this. A link leaves each, and index 0.
  int size(int tour) const {
    return static_cast<int>(rows_[tour].visits.size()) - 1 - work_->is_open(tour);
  }
  const Visit& after(Slot slot) const {
    const std::vector<Visit>& visits = rows_[slot.tour].visits;
    return visits[slot.index + 1 == static_cast<int>(visits.size()) ? 0 : slot.index + 1];
  }
  bool is_flown(int tour) const { return size(tour) > 0 || !work_->problem.fleet[tour].may_stay; }
  double length(int tour) const { return rows_[tour].length; }
  double duration(int tour) const { return is_flown(tour) ? rows_[tour].seconds : 0; }
  // In metres; negative beyond the aircraft's range or time.
  double range_left(int tour) const;
  Score score() const;
  // When each aircraft is home, with its waiting, as of the last call of score().
  const std::vector<double>& returns() const { return returns_; }

  // Of a task's visits, the one whose part begins or ends at `along`; else any. No tour if it has
  // none.
  Slot find(int task, double along = -1, Slot except = {kNone, 0}) const;

  std::vector<Visit>& edit(int tour);
  const std::vector<int>& edited() const { return edited_; }
  // Also joins the parts of a transect that follow each other.
  void relink(int tour);
  void relink_edited();
  void resolve_guesses(int tour, bool thorough = false);
  void put_back(int tour, const Row& row);

  // Multiplies every task's penalty for lateness by `decay`, and adds `step` to those of the late.
  void penalise_late_tasks(double decay, double step);

  bool is_skipped(int region) const { return is_skipped_[region]; }
  // Leaving a region out takes its visits away. Taking it in leaves them to the caller.
  void leave_out(int region);
  void take_in(int region);

  void commit();
  void undo();
  void save();
  void restore();

 private:
  void flip(int region);
  // Works out a row's times, and then those of the tour that follows it. See task_times.cpp.
  void reschedule(int tour);
  double guided_lateness(const Row& row) const;
  void reschedule_follower(int tour);
  double earliest_departure(int tour) const;
  void join_parts(std::vector<Visit>& visits, const Steering& steering) const;

  const TaskProblem* work_;
  Linker linker_;
  std::vector<Row> rows_, before_, best_;
  std::vector<int> edited_;
  std::vector<bool> is_unsaved_;
  std::vector<bool> is_skipped_, best_skipped_;
  std::vector<int> flipped_;
  double uncollected_prize_ = 0, uncollected_prize_before_ = 0, best_uncollected_prize_ = 0;
  mutable std::vector<double> durations_, returns_;
  std::vector<double> penalties_;  // by task
  Schedule schedule_;
  std::vector<TimedStop> stops_;
};

}  // namespace kdtspn
