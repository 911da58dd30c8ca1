#include "jobs/selection.hpp"

namespace kdtspn {
namespace {

constexpr double kNoise = 0.6;  // rewards are scaled by up to e to this power, either way

bool is_sound(const Rota& rota, int tour) {
  return !rota.is_flown(tour) || (rota.range_left(tour) >= 0 && rota.row(tour).blocked == 0);
}

}  // namespace

int Selection::poorest_region(const Rota& rota, int tour, int spared_region, Random& random) const {
  const Work& work = rota.work();
  const double rho = work.rho(tour);
  int poorest = kNone;
  double least = kInfinity;
  for (int index = 1; index <= rota.size(tour); ++index) {
    const Run& before = rota[{tour, index - 1}];
    const Run& run = rota[{tour, index}];
    const int number = rota.job_of(run).region;
    const Work::Region& region = work.regions[number];
    if (region.priority == 0) continue;
    const double saved = before.link.length + run.link.length + region.length +
                         (run.is_blocked ? work.problem.blocked_length() : 0) +
                         kPi * rho * static_cast<double>(region.jobs.size() - 1) -
                         distance(before.exit.at, rota.after({tour, index}).entry.at);
    double reward = region.priority / (saved + 0.1 * rho) * std::exp(kNoise * random.symmetric());
    if (number == spared_region) reward = std::numeric_limits<double>::max();
    if (reward < least) {
      least = reward;
      poorest = number;
    }
  }
  return poorest;
}

void Selection::shed(Rota& rota, int spared_region, Random& random) {
  // Leaving out a survey may edit more tours, so the list may grow.
  for (std::size_t i = 0; i < rota.edited().size(); ++i) {
    const int tour = rota.edited()[i];
    for (rota.resolve_guesses(tour); !is_sound(rota, tour); rota.resolve_guesses(tour)) {
      const int region = poorest_region(rota, tour, spared_region, random);
      if (region == kNone) break;
      rota.leave_out(region);
      if (rota.range_left(tour) > -2 * kTau * rota.work().rho(tour))
        fitting_.fit_changes(rota, tour, {1.0, 0.3}, random);
    }
  }
}

void Selection::force_in(Rota& rota, int region, Insertion& insertion, Random& random) {
  rota.take_in(region);
  for (const int job : rota.work().regions[region].jobs)
    Insertion::accept(rota, insertion.best_offer(rota, run_of(rota.work(), job), false, random));
}

// A region of strands, which may go to several tours.
bool Selection::try_whole(Rota& rota, int region, Insertion& insertion, Random& random) {
  const int tours = rota.work().tour_count();
  double range = 0;
  for (int tour = 0; tour < tours; ++tour) range += std::max(rota.range_left(tour), 0.0);
  if (range < rota.work().regions[region].length / 2) return false;
  before_.resize(tours);
  for (int tour = 0; tour < tours; ++tour) before_[tour] = rota.row(tour);
  force_in(rota, region, insertion, random);
  bool fits = true;
  for (const int tour : rota.edited()) {
    fitting_.fit_changes(rota, tour, {1.0, 0.3}, random);
    rota.resolve_guesses(tour);
    fits = fits && is_sound(rota, tour);
  }
  if (fits) return true;
  rota.leave_out(region);
  for (const int tour : rota.edited()) rota.put_back(tour, before_[tour]);
  return false;
}

void Selection::fill(Rota& rota, const std::vector<int>& regions, Insertion& insertion,
                     int most_failures, Random& random) {
  const Work& work = rota.work();
  const double greed = random.uniform();  // how much the metres count against the priority
  ranked_.clear();
  for (const int number : regions) {
    const Work::Region& region = work.regions[number];
    if (!rota.is_skipped(number) || region.jobs.empty()) continue;
    const Run run = run_of(work, region.jobs[0]);
    const double metres = region.length > 0 ? region.length : insertion.least_detour(rota, run);
    if (metres == kInfinity) continue;
    const double outlay = std::pow(std::max(metres, 0.0) + 0.5 * work.rho(0), greed);
    ranked_.emplace_back(-region.priority / outlay * std::exp(kNoise * random.symmetric()), number);
  }
  std::sort(ranked_.begin(), ranked_.end());
  before_.resize(work.tour_count());
  for (const auto& [_, region] : ranked_) {
    if (most_failures == 0) return;
    if (!rota.is_skipped(region)) continue;
    if (work.regions[region].length > 0) {
      most_failures -= !try_whole(rota, region, insertion, random);
      continue;
    }
    const auto offer =
        insertion.best_offer(rota, run_of(work, work.regions[region].jobs[0]), true, random);
    const auto [tour, index] = offer.after;
    if (tour == kNone) continue;
    before_[0] = rota.row(tour);
    Insertion::accept(rota, offer);
    fitting_.fit(rota, tour, index, index + 2, {1.2, 0.4}, random);
    if (rota.range_left(tour) < 0 && rota.range_left(tour) > -0.7 * work.rho(tour))
      fitting_.fit(rota, tour, index - 1, index + 3, {0.5, 0.2, 0.07}, random);
    if (rota.range_left(tour) >= 0) rota.resolve_guesses(tour);
    if (is_sound(rota, tour)) {
      rota.take_in(region);
    } else {
      rota.put_back(tour, before_[0]);
      --most_failures;
    }
  }
}

}  // namespace kdtspn
