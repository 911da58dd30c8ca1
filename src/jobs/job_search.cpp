#include "jobs/job_search.hpp"

#include <numeric>

#include "jobs/first_rota.hpp"

namespace kdtspn {
namespace {

// Temperatures, in mean links.
constexpr double kHottest = 0.25;
constexpr double kColdest = 0.002;
constexpr double kLongestLink = 8;  // in rho; longer ones do not raise the temperature

// While regions are left out: what a mean one is worth in mean links, and the temperatures in that.
constexpr double kWorth = 4;
constexpr double kHottestChoice = 0.5;
constexpr double kColdestChoice = 0.04;
// The last part of a cooling starts from the best, and gives up no priority for any time.
constexpr double kFinishingShare = 0.1;
constexpr double kStrictWorth = 1e5;

constexpr int kFirstFailures = 200;
constexpr int kFirstMends = 6;  // for each blocked link

}  // namespace

JobSearch::JobSearch(const Work& work, std::uint64_t seed) : Annealer(Rota(work), seed) {
  for (int job = 0; job < work.job_count; ++job)
    strand_share_ += work.jobs[job].strand ? 1.0 / work.job_count : 0;
}

void JobSearch::start_afresh(bool by_bearing, bool with_everything) {
  const Work& work = solution_.work();
  std::vector<int> jobs;
  for (int job = 0; job < work.job_count; ++job) {
    const int region = work.jobs[job].region;
    if (with_everything && solution_.is_skipped(region)) solution_.take_in(region);
    if (!solution_.is_skipped(region)) jobs.push_back(job);
  }
  finish_starting(share_evenly(solution_, std::move(jobs), by_bearing, random_));
}

void JobSearch::start_from(const std::vector<std::vector<Hint>>& earlier) {
  const Work& work = solution_.work();
  std::vector<bool> is_placed(work.job_count);
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    std::vector<Run>& runs = solution_.edit(tour);
    for (const auto& [number, pose] : earlier[tour]) {
      if (number == kNone) {  // its start or its home, whichever is due
        const bool is_start = &number == &earlier[tour].front().first;
        Run& end = is_start || !work.is_open(tour) ? runs.front() : runs.back();
        const Job& job = solution_.job_of(end);
        end = touch_at(end.job, make_pose(job.place->area.nearest_to(pose.at),
                                          job.heading.value_or(pose.heading)));
        continue;
      }
      const Job& job = work.jobs[number];
      if (is_placed[number] || !job.allows(tour)) continue;
      Run run = run_of(work, number);
      if (job.place) {
        run = touch_at(number, make_pose(job.place->area.nearest_to(pose.at),
                                         job.heading.value_or(pose.heading)));
        if (!work.can_use(run, work.rho(tour))) continue;
      }
      is_placed[number] = true;
      if (solution_.is_skipped(job.region)) solution_.take_in(job.region);
      runs.insert(runs.end() - work.is_open(tour), run);
    }
    solution_.relink(tour);
  }
  std::vector<int> left;
  for (int job = 0; job < work.job_count; ++job) {
    if (!is_placed[job] && !solution_.is_skipped(work.jobs[job].region)) left.push_back(job);
  }
  finish_starting(left);
}

void JobSearch::finish_starting(const std::vector<int>& jobs_left) {
  const Work& work = solution_.work();
  for (const int job : jobs_left) {
    insertion_.prepare(solution_.score().latest_return, random_);
    Insertion::accept(solution_,
                      insertion_.best_offer(solution_, run_of(work, job), false, random_));
  }
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    for (Run& run : solution_.edit(tour)) run.link.is_new = true;
    solution_.resolve_guesses(tour);
    const Rota::Row before = solution_.row(tour);
    fitting_.fit_changes(solution_, tour, {2.0, 0.8, 0.3, 0.1}, random_);
    solution_.resolve_guesses(tour);
    if (before.seconds < solution_.row(tour).seconds) solution_.put_back(tour, before);
  }
  if (work.total_priority > 0) {
    selection_.shed(solution_, kNone, random_);
    nearby_.resize(work.regions.size());
    std::iota(nearby_.begin(), nearby_.end(), 0);
    insertion_.prepare(kInfinity, random_);
    selection_.fill(solution_, nearby_, insertion_, kFirstFailures, random_);
  }
  keep_as_best();
  cool(0);
  for (int mends = kFirstMends * best_.blocked_legs; mends > 0 && best_.blocked_legs > 0; --mends) {
    threshold_ = energy_;
    settle(mend());
  }
  solution_.restore();
}

// Sets the objective and the temperature. `warmth` falls from 1 to 0, and is negative to finish.
void JobSearch::cool(double warmth) {
  const Work& work = solution_.work();
  double seconds = 0;
  int links = 0;
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    const Aircraft& aircraft = work.problem.fleet[tour];
    for (int index = 0; index <= solution_.size(tour); ++index, ++links) {
      const double length = solution_[{tour, index}].link.length;
      seconds +=
          std::clamp(length, 0.1 * aircraft.rho, kLongestLink * aircraft.rho) / aircraft.speed;
    }
  }
  mean_link_ = seconds / links;
  const auto between = [&](double cold, double hot) {
    return cold * std::pow(hot / cold, std::max(warmth, -0.3));
  };
  temperature_ = mean_link_ * between(kColdest, kHottest);
  costs_.sharpness = warmth < 0 ? 8 : warmth < 0.25 ? 5 : warmth < 0.6 ? 4 : 3;
  costs_.total_weight = warmth < 0 ? 0.002 : between(0.03, 0.4);
  if (work.total_priority > 0) {
    double served = 0;
    int count = 0;
    for (std::size_t region = 0; region < work.regions.size(); ++region) {
      const double priority = work.regions[region].priority;
      const bool counts =
          best_.uncollected_prize == work.total_priority || !solution_.is_skipped(region);
      served += counts * priority;
      count += counts && priority > 0;
    }
    const double mean = count > 0 ? served / count : work.total_priority;
    const bool is_choosing = best_.uncollected_prize > 0 && warmth > 0;
    // A survey takes far longer than a link, and must still be worth its while.
    const double each = std::max(mean_link_, solution_.score().total_duration / (count + 1) / 2);
    costs_.prize_weight = (is_choosing ? kWorth : kStrictWorth) * each / mean;
    if (is_choosing && strand_share_ < 0.5)
      temperature_ = kWorth * mean_link_ * between(kColdestChoice, kHottestChoice);
    if (is_choosing) costs_.total_weight = 1;
  }
  energy_ = energy();
}

void JobSearch::settle(bool is_complete) {
  // A guess is seldom too long, so a step that fails with its guesses is not worth their search.
  if (is_complete && !solution_.work().problem.airspace.is_open()) {
    is_complete = energy() < threshold_;
    for (const int tour : solution_.edited()) {
      if (is_complete) solution_.resolve_guesses(tour);
    }
  }
  accept_or_undo(is_complete);
}

double JobSearch::anneal(double heat, const StoppingCriteria& until, const StopFlag& stop) {
  const std::int64_t expansions_before = solution_.linker().expansions();
  double made = 0, next_cooling = 0;
  bool is_finishing = false;
  const double spent = run(until, stop, [&](double progress) {
    if (progress >= next_cooling) {
      const double left = 1 - kFinishingShare - progress;
      if (left < 0 && !std::exchange(is_finishing, true)) return_to_best();
      cool(left < 0 ? 3 * left : heat * left / (1 - kFinishingShare));
      next_cooling = progress + 0.01;
    }
    made += step();
    return made + static_cast<double>(solution_.linker().expansions() - expansions_before);
  });
  return_to_best();
  return spent;
}

JobRoute JobSearch::route(int tour) const {
  JobRoute route;
  route.start = solution_[{tour, 0}].entry;
  double flown = 0;
  Track track;
  for (int index = 0; index <= solution_.size(tour); ++index) {
    const Run& run = solution_[{tour, index}];
    const Run& next = solution_.after({tour, index});
    const Job& job = solution_.job_of(run);
    if (job.region != kNone) {
      route.regions.push_back(job.region);
      route.distances.push_back(flown);
      route.lengths.push_back(run.length);
    }
    if (run.is_blocked || run.link.kind == Link::Kind::kBlocked)
      route.blocked_legs.push_back({job.region, solution_.job_of(next).region});
    track.clear();
    append_body(job, run, solution_.work().rho(tour), track);
    solution_.linker().append_link(tour, run, next, track);
    append_segments(track, route.segments);
    for (const Piece& piece : track) flown += piece.length;
  }
  return route;
}

}  // namespace kdtspn
