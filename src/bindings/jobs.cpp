// The bindings for passes and priorities; kdtspn_planner/_kernel.pyi documents them.
#include "bindings/annealer.hpp"
#include "jobs/job_search.hpp"
#include "jobs/line_cover.hpp"

namespace kdtspn {
namespace {

using RegionRow = std::tuple<double, double>;
using StartRow = std::pair<bool, double>;

Job job_of(int region, std::vector<bool> allowed, double run_in) {
  Job job;
  job.region = region;
  job.allowed = std::move(allowed);
  job.run_in = run_in;
  return job;
}

Job touch_job(int region, std::vector<bool> allowed, double run_in, const PlaceRow& place,
              std::optional<double> heading) {
  Job job = job_of(region, std::move(allowed), run_in);
  job.place = to_place(place);
  if (heading) job.heading = wrap(*heading);
  return job;
}

Job strand_job(int region, std::vector<bool> allowed, double run_in, Triple start,
               const Segments& segments, bool is_one_way, double slack) {
  if (segments.empty()) throw std::invalid_argument("a strand needs a segment");
  Job job = job_of(region, std::move(allowed), run_in);
  job.strand.emplace(make_pose({start[0], start[1]}, wrap(start[2])), segments);
  if (!(job.strand->length() > 0) || (slack > 0 && !job.strand->is_straight()))
    throw std::invalid_argument("a strand needs a length, and only a straight may have slack");
  job.is_one_way = is_one_way;
  job.slack = slack;
  return job;
}

std::unique_ptr<Work> make_work(const Problem& problem, std::vector<Job> jobs,
                                const std::vector<RegionRow>& region_rows,
                                const std::vector<StartRow>& start_rows) {
  if (problem.region_count != 1 || !problem.sites[Work::kAnywhere].is_anywhere)
    throw std::invalid_argument("the problem must have one region, which is anywhere");
  if (start_rows.size() != problem.fleet.size())
    throw std::invalid_argument("each aircraft needs a start");
  for (const Job& job : jobs) {
    const bool has_aircraft = job.allowed.size() == problem.fleet.size() &&
                              std::count(job.allowed.begin(), job.allowed.end(), true) > 0;
    if (job.region < 0 || job.region >= static_cast<int>(region_rows.size()) ||
        !(job.allowed.empty() || has_aircraft))
      throw std::invalid_argument("a job needs a region and an aircraft");
  }
  py::gil_scoped_release unlocked;
  std::vector<Work::Region> regions;
  for (const auto& [priority, toll] : region_rows) regions.push_back({priority, toll, {}});
  std::vector<Work::Start> starts;
  for (const auto& [has_heading, straight] : start_rows) starts.push_back({has_heading, straight});
  return std::make_unique<Work>(problem, std::move(jobs), std::move(regions), std::move(starts));
}

void start_from(JobSearch& search, const std::vector<std::vector<MarkRow>>& rows) {
  const Work& work = search.solution().work();
  if (static_cast<int>(rows.size()) != work.tour_count())
    throw std::invalid_argument("each aircraft needs one list of marks");
  std::vector<std::vector<JobSearch::Hint>> earlier(rows.size());
  for (std::size_t tour = 0; tour < rows.size(); ++tour) {
    for (const auto& [pose, job] : rows[tour]) {
      if (job < kNone || job >= work.job_count) throw std::invalid_argument("a mark names no job");
      earlier[tour].emplace_back(job, make_pose({pose[0], pose[1]}, wrap(pose[2])));
    }
  }
  py::gil_scoped_release unlocked;
  search.start_from(earlier);
}

auto covers_of(const std::vector<Point>& line, double reach, double rho, const Airspace& airspace) {
  if (line.size() < 2 || !(reach > 0))
    throw std::invalid_argument("a line needs two points and a reach");
  std::vector<std::tuple<Triple, Segments, bool>> rows;
  for (const auto& [start, segments, is_edge] : cover_line(to_corners(line), reach, rho, airspace))
    rows.emplace_back(Triple{start.at.x, start.at.y, start.heading}, segments, is_edge);
  return rows;
}

}  // namespace

void bind_jobs(py::module_& module) {
  module.def("cover_line", covers_of, Unlocked());
  py::class_<Job>(module, "Job").def_static("touch", touch_job).def_static("strand", strand_job);
  py::class_<Work>(module, "Work").def(py::init(&make_work), py::keep_alive<1, 2>());
  py::class_<JobRoute, Route>(module, "JobRoute").def_readonly("lengths", &JobRoute::lengths);

  bind_annealer<JobSearch, Work>(module, "JobSearch")
      .def("start_afresh", &JobSearch::start_afresh, Unlocked())
      .def("start_from", start_from)
      .def("anneal", &JobSearch::anneal, Unlocked());
}

}  // namespace kdtspn
