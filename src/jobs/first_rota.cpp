#include "jobs/first_rota.hpp"

#include "batch/frame.hpp"
#include "jobs/insertion.hpp"

namespace kdtspn {
namespace {

constexpr std::size_t kLookAhead = 96;  // strands, in the order given

// Strands go by the nearest next one. Places are left to the caller, since insertion suits them.
void fly_strands(Rota& rota, int tour, std::vector<int> jobs) {
  const Work& work = rota.work();
  const double rho = work.rho(tour);
  std::vector<Run>& runs = rota.edit(tour);
  PoseRow gates;
  std::vector<Run> ways;
  std::reverse(jobs.begin(), jobs.end());
  for (int last = 0; !jobs.empty(); ++last) {
    ways.clear();
    for (std::size_t i = 0; i < std::min(jobs.size(), last == 0 ? 1 : kLookAhead); ++i) {
      ways.push_back(run_of(work, jobs.end()[-1 - static_cast<long>(i)]));
      if (rota.job_of(ways.back()).can_turn_round()) turn_round(ways.emplace_back(ways.back()));
    }
    const Frame frame{runs[last].exit.at, 1 / rho};
    gates.resize(ways.size());
    for (std::size_t i = 0; i < ways.size(); ++i)
      gates.put(i, frame, run_in_start(rota.job_of(ways[i]), ways[i]));
    const float* lengths = gates.lengths_from(work.problem.batch, frame.local(runs[last].exit));
    const Run& next = ways[std::min_element(lengths, lengths + ways.size()) - lengths];
    jobs.erase(std::find(jobs.rbegin(), jobs.rend(), next.job).base() - 1);
    runs.insert(runs.begin() + last + 1, next);
  }
  rota.relink(tour);
}

}  // namespace

std::vector<int> share_evenly(Rota& rota, std::vector<int> jobs, bool by_bearing, Random& random) {
  const Work& work = rota.work();
  if (by_bearing) {
    const Vec home = work.jobs[work.home_of(0)].centre;
    const double first = kTau * random.uniform();
    const auto angle = [&](int job) { return wrap(bearing(work.jobs[job].centre - home) - first); };
    std::stable_sort(jobs.begin(), jobs.end(), [&](int a, int b) { return angle(a) < angle(b); });
  }
  const auto metres = [&](int job) {
    const Job& given = work.jobs[job];
    return (given.strand ? given.strand->length() : 0) + given.run_in + 4 * work.rho(0);
  };
  double total = 0, speeds = 0;
  for (const int job : jobs) total += metres(job);
  for (const Aircraft& aircraft : work.problem.fleet) speeds += aircraft.speed;

  Insertion insertion;
  insertion.prepare(kInfinity, random);
  std::vector<int> refused;
  auto next = jobs.begin();
  double given = 0, due = 0;
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    due += total * work.problem.fleet[tour].speed / speeds;
    std::vector<int> strands, places;
    for (; next != jobs.end() && given + metres(*next) / 2 <= due; given += metres(*next++)) {
      const Job& job = work.jobs[*next];
      (!job.allows(tour) ? refused : job.strand ? strands : places).push_back(*next);
    }
    std::sort(strands.begin(), strands.end());
    fly_strands(rota, tour, std::move(strands));
    random.shuffle(places);
    for (const int job : places)
      Insertion::accept(rota, insertion.best_offer(rota, run_of(work, job), false, random, tour));
  }
  return refused;
}

}  // namespace kdtspn
