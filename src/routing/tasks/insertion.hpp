// Puts a visit where it costs least.
#pragma once

#include "geometry/batch/frame.hpp"
#include "routing/tasks/task_solution.hpp"

namespace kdtspn {

// A whole task, to be inserted.
Visit visit_of(const TaskProblem& work, int task);

class Insertion {
 public:
  struct Offer {
    double cost = kInfinity;  // in seconds, with the penalties
    double metres = 0;
    double lead = 0;  // of those, the way to the visit
    TaskSolution::Slot after;
    Visit visit;
  };

  // Time after `latest_return` costs extra. No one weight suits every field, so it draws them.
  void prepare(const TaskProblem& work, double latest_return, Random& random);

  // With `must_fit`, only gaps that might leave the tour within its limits are tried, and there may
  // be no offer. With a tour, only its gaps are.
  Offer best_offer(TaskSolution& solution, const Visit& visit, bool must_fit, Random& random,
                   int only_tour = kNone);
  static void accept(TaskSolution& solution, const Offer& offer);

  // The least that a visit could add to a tour that has the range for it, in metres.
  double least_detour(const TaskSolution& solution, const Visit& visit);

 private:
  struct Gap {
    double cost;
    double detour;  // with straight legs
    TaskSolution::Slot after;
  };

  // A visit in a gap, in metres: what it adds in all, the way to it, and its own length.
  struct Addition {
    double metres;
    double lead;
    const Visit& visit;
  };
  // What it does to the tour's times, in seconds.
  struct Shift {
    double lateness;
    double finish;
    double next;  // the arrival at the next visit
  };

  static Shift shift_for(const TaskSolution& solution, TaskSolution::Slot after,
                         const Addition& addition);
  double price(const TaskSolution& solution, TaskSolution::Slot after,
               const Addition& addition) const;
  void rank_gaps(const TaskSolution& solution, const Visit& visit, bool must_fit, int only_tour);
  void list_ways(TaskSolution& solution, const Visit& visit, const Gap& gap, Random& random);
  void list_stays(const TaskSolution& solution, const Visit& visit, const Gap& gap, Random& random);
  void weigh_ways(const TaskSolution& solution, const Gap& gap, float* lengths) const;
  void estimate(const TaskSolution& solution, const Gap& gap, bool must_fit);

  double latest_return_ = kInfinity;
  double lateness_weight_ = 0;
  double turning_weight_ = 1;
  double window_weight_ = 0;  // for a second by which one is missed
  double push_weight_ = 0;    // and for a second by which the next visit is put off
  std::vector<double> waits_;
  std::vector<Gap> gaps_;
  std::vector<Visit> ways_;
  std::vector<Offer> offers_;
  Track track_;
};

}  // namespace kdtspn
