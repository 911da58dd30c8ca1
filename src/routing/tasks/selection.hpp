// Which of the regions with a priority are served, when the range will not do for all.
#pragma once

#include "routing/tasks/fitting.hpp"
#include "routing/tasks/insertion.hpp"

namespace kdtspn {

class Selection {
 public:
  // Leaves out the regions that give least for their metres, until every tour is within its limits
  // and not blocked, or has none left to give up.
  void shed(TaskSolution& solution, int spared_region, Random& random);

  // Takes in those of the regions that fit, about the most rewarding first. It gives up after so
  // many that nearly did.
  void fill(TaskSolution& solution, const std::vector<int>& regions, Insertion& insertion,
            int most_failures, Random& random);

  // Whether or not it fits.
  static void force_in(TaskSolution& solution, int region, Insertion& insertion, Random& random);

 private:
  int poorest_region(const TaskSolution& solution, int tour, int spared_region,
                     Random& random) const;
  bool try_whole(TaskSolution& solution, int region, Insertion& insertion, Random& random);

  Fitting fitting_;
  std::vector<std::pair<double, int>> ranked_;
  std::vector<TaskSolution::Row> before_;
};

}  // namespace kdtspn
