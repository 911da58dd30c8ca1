#include "jobs/work.hpp"

#include "search/neighbours.hpp"

namespace kdtspn {
namespace {

// Narrow lanes are flown many apart, so more are near than among places.
constexpr std::size_t kNeighbours = 64;

Job end_of_tour(const Site& site, bool has_heading) {
  Job job;
  job.place = site;
  if (has_heading) job.heading = site.heading;
  return job;
}

}  // namespace

Work::Work(const Problem& given, std::vector<Job> all_jobs, std::vector<Region> all_regions,
           std::vector<Start> all_starts)
    : problem(given),
      job_count(static_cast<int>(all_jobs.size())),
      jobs(std::move(all_jobs)),
      regions(std::move(all_regions)),
      starts(std::move(all_starts)) {
  for (int tour = 0; tour < tour_count(); ++tour) {
    jobs.push_back(end_of_tour(problem.sites[problem.home_of(tour)], true));
    jobs.push_back(end_of_tour(problem.sites[problem.home_of(tour) + 1], starts[tour].has_heading));
    int kind = 0;
    while (!problem.flies_alike(kind, tour)) ++kind;
    kinds.push_back(kind);
  }
  std::vector<Vec> centres;
  for (std::size_t index = 0; index < jobs.size(); ++index) {
    Job& job = jobs[index];
    job.radius = job.strand ? job.strand->length() / 2 : job.place->area.radius();
    job.centre = job.strand ? job.strand->pose_at(job.radius, false).at : job.place->area.centre();
    job.room = problem.airspace.room_at(job.centre).distance - job.radius - job.run_in - job.slack;
    if (job.region == kNone) continue;
    centres.push_back(job.centre);
    regions[job.region].jobs.push_back(static_cast<int>(index));
    if (job.strand) regions[job.region].length += job.strand->length();
  }
  neighbours = nearest_neighbours(centres, kNeighbours);
  for (const Region& region : regions) total_priority += region.priority;
}

bool Work::can_use(const Run& run, double rho) const {
  const Job& job = jobs[run.job];
  if (job.room >= 2 * rho) return true;
  if (job.region == kNone) return problem.can_use(site_of(run.job), run.entry, rho);
  const Pose gate = run_in_start(job, run);
  return problem.can_use(kAnywhere, run.exit, rho) &&
         (job.run_in == 0 || (problem.airspace.clears(Piece::line(run.entry.at, gate.at)) &&
                              problem.can_use(kAnywhere, gate, rho)));
}

}  // namespace kdtspn
