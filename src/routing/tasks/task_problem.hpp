// The tasks of a mission. Searches share them and never change them.
#pragma once

#include "routing/tasks/task.hpp"

namespace kdtspn {

class TaskProblem {
 public:
  struct Region {
    double priority = 0;      // 0 if it may not be left out
    double time_penalty = 0;  // see Conditions
    std::vector<int> tasks;
    double length = 0;  // of its transects
  };
  struct Start {
    bool has_heading = true;
    double straight = 0;  // metres flown wings level before it
  };

  // The problem gives the fleet, the airspace and the conditions. Its one region is `kAnywhere`.
  TaskProblem(const Problem& problem, std::vector<Task> tasks, std::vector<Region> regions,
              std::vector<Start> starts);

  static constexpr int kAnywhere = 0;

  // Each aircraft's home and start follow the other tasks.
  int home_of(int tour) const { return task_count + 2 * tour; }
  int site_of(int task) const { return task < task_count ? kAnywhere : 1 + task - task_count; }
  int tour_count() const { return problem.tour_count(); }
  bool is_open(int tour) const { return problem.fleet[tour].start.has_value(); }
  double rho(int tour) const { return problem.fleet[tour].rho; }
  const Steering& steering(int tour) const { return problem.fleet[tour].steering; }
  double priority_of(int task) const {
    return task < task_count ? regions[tasks[task].region].priority : 0;
  }
  // Whether the airspace lets it be flown so, judged by what is near.
  bool can_use(const Visit& visit, double rho) const;

  const Problem& problem;
  const int task_count;
  std::vector<Task> tasks;
  std::vector<Region> regions;
  std::vector<Start> starts;
  std::vector<int> kinds;                    // by tour: the first tour that flies alike
  std::vector<std::vector<int>> neighbours;  // of each task, nearest first
  double total_priority = 0;
  bool has_windows = false;
  bool has_waits = false;      // whether any window opens late
  std::vector<int> followers;  // by tour: the one that leaves after it is home, or kNone
};

}  // namespace kdtspn
