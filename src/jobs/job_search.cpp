#include "jobs/job_search.hpp"

#include <chrono>
#include <numeric>

#include "jobs/first_rota.hpp"
#include "search/objective.hpp"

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

JobSearch::JobSearch(const Work& work, std::uint64_t seed) : rota_(work), random_(seed) {
  for (int job = 0; job < work.job_count; ++job)
    strand_share_ += work.jobs[job].strand ? 1.0 / work.job_count : 0;
}

void JobSearch::start_afresh(bool by_bearing, bool with_everything) {
  const Work& work = rota_.work();
  std::vector<int> jobs;
  for (int job = 0; job < work.job_count; ++job) {
    const int region = work.jobs[job].region;
    if (with_everything && rota_.is_skipped(region)) rota_.take_in(region);
    if (!rota_.is_skipped(region)) jobs.push_back(job);
  }
  finish_starting(share_evenly(rota_, std::move(jobs), by_bearing, random_));
}

void JobSearch::start_from(const std::vector<std::vector<Hint>>& earlier) {
  const Work& work = rota_.work();
  std::vector<bool> is_placed(work.job_count);
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    std::vector<Run>& runs = rota_.edit(tour);
    for (const auto& [number, pose] : earlier[tour]) {
      if (number == kNone) {  // its start or its home, whichever is due
        const bool is_start = &number == &earlier[tour].front().first;
        Run& end = is_start || !work.is_open(tour) ? runs.front() : runs.back();
        const Job& job = rota_.job_of(end);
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
      if (rota_.is_skipped(job.region)) rota_.take_in(job.region);
      runs.insert(runs.end() - work.is_open(tour), run);
    }
    rota_.relink(tour);
  }
  std::vector<int> left;
  for (int job = 0; job < work.job_count; ++job) {
    if (!is_placed[job] && !rota_.is_skipped(work.jobs[job].region)) left.push_back(job);
  }
  finish_starting(left);
}

void JobSearch::finish_starting(const std::vector<int>& jobs_left) {
  const Work& work = rota_.work();
  for (const int job : jobs_left) {
    insertion_.prepare(rota_.standing().latest_return, random_);
    Insertion::accept(rota_, insertion_.best_offer(rota_, run_of(work, job), false, random_));
  }
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    for (Run& run : rota_.edit(tour)) run.link.is_new = true;
    rota_.resolve_guesses(tour);
    const Rota::Row before = rota_.row(tour);
    fitting_.fit_changes(rota_, tour, {2.0, 0.8, 0.3, 0.1}, random_);
    rota_.resolve_guesses(tour);
    if (before.seconds < rota_.row(tour).seconds) rota_.put_back(tour, before);
  }
  if (work.total_priority > 0) {
    selection_.shed(rota_, kNone, random_);
    nearby_.resize(work.regions.size());
    std::iota(nearby_.begin(), nearby_.end(), 0);
    insertion_.prepare(kInfinity, random_);
    selection_.fill(rota_, nearby_, insertion_, kFirstFailures, random_);
  }
  rota_.commit();
  rota_.save();
  best_ = rota_.standing();
  cool(0);
  for (int mends = kFirstMends * best_.blocked; mends > 0 && best_.blocked > 0; --mends) {
    threshold_ = energy_;
    settle(mend());
  }
  rota_.restore();
}

// Sets the objective and the temperature. `warmth` falls from 1 to 0, and is negative to finish.
void JobSearch::cool(double warmth) {
  const Work& work = rota_.work();
  double seconds = 0;
  int links = 0;
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    const Aircraft& aircraft = work.problem.fleet[tour];
    for (int index = 0; index <= rota_.size(tour); ++index, ++links) {
      const double length = rota_[{tour, index}].link.length;
      seconds +=
          std::clamp(length, 0.1 * aircraft.rho, kLongestLink * aircraft.rho) / aircraft.speed;
    }
  }
  mean_link_ = seconds / links;
  const auto between = [&](double cold, double hot) {
    return cold * std::pow(hot / cold, std::max(warmth, -0.3));
  };
  temperature_ = mean_link_ * between(kColdest, kHottest);
  sharpness_ = warmth < 0 ? 8 : warmth < 0.25 ? 5 : warmth < 0.6 ? 4 : 3;
  total_weight_ = warmth < 0 ? 0.002 : between(0.03, 0.4);
  if (work.total_priority > 0) {
    double served = 0;
    int count = 0;
    for (std::size_t region = 0; region < work.regions.size(); ++region) {
      const double priority = work.regions[region].priority;
      const bool counts = best_.forgone == work.total_priority || !rota_.is_skipped(region);
      served += counts * priority;
      count += counts && priority > 0;
    }
    const double mean = count > 0 ? served / count : work.total_priority;
    const bool is_choosing = best_.forgone > 0 && warmth > 0;
    // A survey takes far longer than a link, and must still be worth its while.
    const double each = std::max(mean_link_, rota_.standing().total_duration / (count + 1) / 2);
    worth_ = (is_choosing ? kWorth : kStrictWorth) * each / mean;
    if (is_choosing && strand_share_ < 0.5)
      temperature_ = kWorth * mean_link_ * between(kColdestChoice, kHottestChoice);
    if (is_choosing) total_weight_ = 1;
  }
  energy_ = energy();
}

double JobSearch::energy() const {
  const Rota::Standing now = rota_.standing();
  const std::vector<double>& returns = rota_.returns();
  const double count = static_cast<double>(returns.size());
  const double mean = power_mean(returns, now.latest_return, sharpness_);
  const double range_weight = best_.is_feasible() ? kRangeWeight : kMildRangeWeight;
  return (1 - total_weight_) * count * mean + total_weight_ * now.total_duration +
         range_weight * count * now.overrun + worth_ * now.forgone;
}

void JobSearch::settle(bool is_complete) {
  // A guess is seldom too long, so a step that fails with its guesses is not worth their search.
  if (is_complete && !rota_.work().problem.airspace.is_open()) {
    is_complete = energy() < threshold_;
    for (const int tour : rota_.edited()) {
      if (is_complete) rota_.resolve_guesses(tour);
    }
  }
  const double candidate = is_complete ? energy() : kInfinity;
  if (!(candidate < threshold_)) return rota_.undo();
  energy_ = candidate;
  rota_.commit();
  const Rota::Standing now = rota_.standing();
  if (!now.beats(best_)) return;
  rota_.save();
  best_ = now;
  energy_ = energy();
}

double JobSearch::anneal(double steps, double seconds, double heat, const StopFlag& stop) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point started = Clock::now();
  const std::int64_t expansions_before = rota_.linker().expansions();
  double made = 0, spent = 0, next_cooling = 0;
  bool is_finishing = false;
  while (!stop.is_set.load(std::memory_order_relaxed)) {
    const double elapsed = std::chrono::duration<double>(Clock::now() - started).count();
    if (spent >= steps || elapsed >= seconds) break;
    // A step count alone decides the temperature when there is one, so that the run repeats.
    const double progress = steps < kInfinity ? spent / steps : elapsed / seconds;
    if (progress >= next_cooling) {
      const double left = 1 - kFinishingShare - progress;
      if (left < 0 && !std::exchange(is_finishing, true)) rota_.restore();
      cool(left < 0 ? 3 * left : heat * left / (1 - kFinishingShare));
      next_cooling = progress + 0.01;
    }
    made += step();
    spent = made + static_cast<double>(rota_.linker().expansions() - expansions_before);
  }
  rota_.restore();
  return spent;
}

JobRoute JobSearch::route(int tour) const {
  JobRoute route;
  route.start = rota_[{tour, 0}].entry;
  double flown = 0;
  Track track;
  for (int index = 0; index <= rota_.size(tour); ++index) {
    const Run& run = rota_[{tour, index}];
    const Run& next = rota_.after({tour, index});
    const Job& job = rota_.job_of(run);
    if (job.region != kNone) {
      route.regions.push_back(job.region);
      route.distances.push_back(flown);
      route.lengths.push_back(run.length);
    }
    if (run.is_blocked || run.link.kind == Link::Kind::kBlocked)
      route.blocked_legs.push_back({job.region, rota_.job_of(next).region});
    track.clear();
    append_body(job, run, rota_.work().rho(tour), track);
    rota_.linker().append_link(tour, run, next, track);
    append_segments(track, route.segments);
    for (const Piece& piece : track) flown += piece.length;
  }
  return route;
}

}  // namespace kdtspn
