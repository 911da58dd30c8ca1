// The jobs of a mission. Searches share them and never change them.
#pragma once

#include "jobs/job.hpp"

namespace kdtspn {

class Work {
 public:
  struct Region {
    double priority = 0;  // 0 if it may not be left out
    double toll = 0;      // see Conditions
    std::vector<int> jobs;
    double length = 0;  // of its strands
  };
  struct Start {
    bool has_heading = true;
    double straight = 0;  // metres flown wings level before it
  };

  // The problem gives the fleet, the airspace and the conditions. Its one region is `kAnywhere`.
  Work(const Problem& problem, std::vector<Job> jobs, std::vector<Region> regions,
       std::vector<Start> starts);

  static constexpr int kAnywhere = 0;

  // Each aircraft's home and start follow the other jobs.
  int home_of(int tour) const { return job_count + 2 * tour; }
  int site_of(int job) const { return job < job_count ? kAnywhere : 1 + job - job_count; }
  int tour_count() const { return problem.tour_count(); }
  bool is_open(int tour) const { return problem.fleet[tour].start.has_value(); }
  double rho(int tour) const { return problem.fleet[tour].rho; }
  double priority_of(int job) const {
    return job < job_count ? regions[jobs[job].region].priority : 0;
  }
  // Whether the airspace lets it be flown so, judged by what is near.
  bool can_use(const Run& run, double rho) const;

  const Problem& problem;
  const int job_count;
  std::vector<Job> jobs;
  std::vector<Region> regions;
  std::vector<Start> starts;
  std::vector<int> kinds;                    // by tour: the first tour that flies alike
  std::vector<std::vector<int>> neighbours;  // of each job, nearest first
  double total_priority = 0;
};

}  // namespace kdtspn
