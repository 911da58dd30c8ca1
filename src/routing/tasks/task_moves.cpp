// The steps that a TaskSearch makes.
#include "routing/tasks/rearrange.hpp"
#include "routing/tasks/task_search.hpp"

namespace kdtspn {
namespace {

// Shares of the steps, each of those that the ones before it leave.
constexpr double kMendShare = 0.2;      // while a link is blocked
constexpr double kLengthenShare = 0.4;  // of a tour that is too early
constexpr double kUnloopShare = 0.1;    // of a banked tour
constexpr double kShuffleAmongPlaces = 0.5;
constexpr double kShuffleAmongBankedPlaces = 0.75;
constexpr double kShuffleInWindows = 0.8;
constexpr double kShuffleAmongTransects = 0.96;
constexpr double kPolishShare = 0.3;
constexpr double kLeastLoop = 3;  // in rho
// Shares within a step.
constexpr double kLatestShare = 0.3;  // that begin in the tour that is home last
constexpr double kLateShare = 0.5;    // that begin at a missed window, or just before it
constexpr double kTailShare = 0.4;    // of the shuffles, with windows
constexpr double kHastenShare = 0.3;  // of the polishing, in a tour that is late
constexpr double kCutShare = 0.08;
constexpr double kForcedShare = 0.3;

constexpr double kShuffleEffort = 0.08;  // in steps
constexpr int kMostStrings = 3;
constexpr int kLongestString = 8;
constexpr int kMostNearby = 40;
constexpr int kMostFailures = 4;

// What fitting may gain at one end of a new link, in rho.
constexpr double kHopeAtAPlace = 1.2;
constexpr double kBankedHope = 0.7;  // at a place; its fitting is dear, so it is tried less often
constexpr double kHopeAtALine = 0.25;

}  // namespace

TaskSolution::Slot TaskSearch::pick_visit() {
  const std::vector<double>& returns = solution_.returns();
  int tour = random_.below(returns.size());
  if (solution_.work().has_windows && random_.chance(kLateShare)) {
    for (std::size_t i = 0; i < returns.size(); ++i) {
      const int other = static_cast<int>((tour + i) % returns.size());
      const TaskSolution::Row& row = solution_.row(other);
      if (row.lateness == 0) continue;
      int late = row.first_late;
      for (int index = late + 1, seen = 1; index <= solution_.size(other); ++index) {
        const bool is_late =
            row.times[index - 1].arrives > solution_.task_of(row.visits[index]).window.last;
        if (is_late && random_.below(++seen) == 0) late = index;
      }
      return {other, std::max(late - random_.below(1 + random_.below(kLongestString)), 1)};
    }
  }
  if (random_.chance(kLatestShare))
    tour = static_cast<int>(std::max_element(returns.begin(), returns.end()) - returns.begin());
  const int size = solution_.size(tour);
  return {tour, size > 0 ? 1 + random_.below(size) : 0};
}

// A visit that is near in space or in order; or the start of any tour.
TaskSolution::Slot TaskSearch::pick_near(Slot slot) {
  const double kind = random_.uniform();
  const std::vector<int>& neighbours = solution_.work().neighbours[solution_[slot].task];
  if (kind < 0.6 && !neighbours.empty()) {
    const double depth = random_.uniform() * random_.uniform();
    const Slot found = solution_.find(neighbours[static_cast<int>(depth * neighbours.size())]);
    if (found.tour != kNone) return found;
  }
  if (kind < 0.8)
    return {slot.tour,
            std::clamp(slot.index + random_.below(17) - 8, 0, solution_.size(slot.tour))};
  const int tour = random_.below(solution_.work().tour_count());
  const int size = solution_.size(tour);
  return {tour, kind < 0.9 ? random_.below(size + 1) : size * random_.below(2)};
}

// What the energy may fall to, if the edited tours get so many seconds shorter.
double TaskSearch::energy_if_quicker(double seconds) const {
  double lateness = 0;
  for (const int tour : solution_.edited()) lateness += solution_.row(tour).lateness;
  return energy() - seconds - std::min(lateness, seconds) * costs_.lateness_weight;
}

// `hope` scales what that is expected to gain; a step that needs more is given up.
bool TaskSearch::fit_changes(double hope) {
  double seconds = 0;
  const auto gain_at = [&](const Visit& visit, double hope_at_a_place) {
    const Task& task = solution_.task_of(visit);
    if (task.transect) return task.slack > 0 ? kHopeAtALine : 0;
    return task.heading || (task.region == kNone && transect_share_ > 0.9) ? 0 : hope_at_a_place;
  };
  for (const int tour : solution_.edited()) {
    const Aircraft& aircraft = solution_.work().problem.fleet[tour];
    const double each = aircraft.steering.banked() ? kBankedHope : kHopeAtAPlace;
    for (int index = 0; index <= solution_.size(tour); ++index) {
      const Visit& visit = solution_[{tour, index}];
      if (visit.link.is_new)
        seconds += (gain_at(visit, each) + gain_at(solution_.after({tour, index}), each)) *
                   aircraft.rho / aircraft.speed;
    }
  }
  if (seconds == 0) return true;
  const auto fit = [&](Spreads spreads, double share) {
    if (energy_if_quicker(hope * share * seconds) > threshold_) return false;
    for (const int tour : solution_.edited())
      fitting_.fit_changes(solution_, tour, spreads, random_);
    return true;
  };
  return fit({1.6, 0.5}, 1) && fit({0.3, 0.12, 0.04}, 0.08);
}

bool TaskSearch::shuffle(Slot slot) {
  const Visit& visit = solution_[slot];
  const Task& task = solution_.task_of(visit);
  bool is_changed;
  if (task.transect && std::abs(visit.to - visit.from) < task.transect->length() &&
      random_.chance(0.5)) {
    is_changed = move_cut(solution_, slot, random_);
  } else if (task.transect && solution_.work().tour_count() > 1 && random_.chance(kCutShare)) {
    is_changed = share_out(solution_, slot, pick_near(slot), random_);
  } else if (solution_.work().has_windows && solution_.work().tour_count() > 1 &&
             random_.chance(kTailShare)) {
    is_changed = swap_tails(solution_, slot, costs_.lateness_weight, random_);
  } else {
    is_changed = rearrange(solution_, slot, pick_near(slot), random_);
  }
  if (!is_changed) return false;
  solution_.relink_edited();
  return fit_changes(1);
}

bool TaskSearch::polish(Slot slot) {
  const auto [tour, index] = slot;
  threshold_ = energy_;
  const double spread = std::exp(0.7 - 6 * random_.uniform());
  if (const TaskSolution::Row& row = solution_.row(tour);
      row.lateness > 0 && !row.is_early && random_.chance(kHastenShare)) {
    fitting_.hasten(solution_, tour, row.first_late, {spread, 0.4 * spread}, random_);
    return !solution_.edited().empty();
  }
  const bool has_zones = !solution_.work().problem.airspace.is_open();
  if ((has_zones || solution_.work().has_windows) && random_.chance(has_zones ? 0.6 : 0.4)) {
    // Fitting is blind to zones and windows, so then one visit or link is tried at a time.
    const int at = index - (index > 0 && random_.chance(0.3));
    Visit& visit = solution_.edit(tour)[at];
    if (visit.link.leg && random_.chance(0.5)) {
      visit.link =
          random_.chance(0.1)
              ? solution_.linker().resolve(tour, visit, solution_.after({tour, at}), true)
              : solution_.linker().pull_taut(tour, visit, solution_.after({tour, at}), random_);
    } else {
      visit = varied(solution_.work(), tour, visit, spread, random_);
    }
    solution_.relink(tour);
    return true;
  }
  const int count = 1 + random_.below(8);
  const int first = (random_.chance(0.2) ? solution_.size(tour) + 1 : index) - random_.below(count);
  fitting_.fit(solution_, tour, first, first + count - 1, {spread, 0.4 * spread, 0.15 * spread},
               random_);
  return !solution_.edited().empty();
}

// Fits the visits round one of a banked tour's links that go farthest out of their way.
bool TaskSearch::unloop(int tour) {
  int worst = kNone;
  double most = kLeastLoop * solution_.work().rho(tour);
  for (int index = 0; index <= solution_.size(tour); ++index) {
    const Visit &visit = solution_[{tour, index}], &next = solution_.after({tour, index});
    const double excess = visit.link.length - distance(visit.exit.at, next.entry.at);
    const bool is_flexible =
        solution_.task_of(visit).may_bank() || solution_.task_of(next).may_bank();
    if (is_flexible && excess > most && random_.chance(0.5)) {
      most = excess;
      worst = index;
    }
  }
  if (worst == kNone) return false;
  fitting_.unloop(solution_, tour, worst - random_.below(3), worst + 1 + random_.below(3), random_);
  return !solution_.edited().empty();
}

// For a tour that is too early somewhere and cannot hold: a longer link, or wider poses, before
// that.
bool TaskSearch::lengthen(int tour) {
  const TaskSolution::Row& row = solution_.row(tour);
  const int index = std::max(row.first_late - 1 - random_.below(1 + random_.below(12)), 0);
  const bool is_short = row.visits[index].link.length < 2 * solution_.work().rho(tour);
  if (!solution_.work().steering(tour).banked() && random_.chance(is_short ? 0.7 : 0.2)) {
    fitting_.stretch(solution_, tour, index - random_.below(4), index + 1, random_);
    return !solution_.edited().empty();
  }
  const double extra = row.lateness * solution_.work().problem.fleet[tour].speed;
  const Slot slot{tour, index};
  const Link link =
      solution_.linker().longer(tour, solution_[slot], solution_.after(slot), extra, random_);
  if (link.kind == Link::Kind::kBlocked || link.length == solution_[slot].link.length) return false;
  solution_.edit(tour)[index].link = link;
  solution_.relink(tour);
  return true;
}

// Searches harder for a way, or flies one end of a blocked link otherwise.
bool TaskSearch::mend() {
  Slot slot;
  int seen = 0;
  for (int tour = 0; tour < solution_.work().tour_count(); ++tour) {
    for (int index = 0; index <= solution_.size(tour) && solution_.is_flown(tour); ++index) {
      const Visit& visit = solution_[{tour, index}];
      if ((visit.is_blocked || visit.link.kind == Link::Kind::kBlocked) &&
          random_.below(++seen) == 0)
        slot = {tour, index};
    }
  }
  if (slot.tour == kNone) return false;
  std::vector<Visit>& visits = solution_.edit(slot.tour);
  const double rho = solution_.work().rho(slot.tour);
  if (random_.chance(0.25)) {
    visits[slot.index].link =
        solution_.linker().resolve(slot.tour, visits[slot.index], solution_.after(slot), true);
  } else {
    Visit& visit = visits[(slot.index + random_.below(2)) % visits.size()];
    const Task& task = solution_.task_of(visit);
    if (task.can_turn_round() && random_.chance(0.4)) turn_round(visit);
    for (int tries = 0; tries < 20; ++tries) {
      const Visit other =
          varied(solution_.work(), slot.tour, visit, kPi * random_.uniform(), random_);
      if (!solution_.work().can_use(other, rho)) continue;
      visit = other;
      break;
    }
  }
  solution_.relink(slot.tour);
  return true;
}

// Takes out visits round this one. A place that has a priority is left out, and may come back.
void TaskSearch::remove_string(Slot slot, int most) {
  const int size = solution_.size(slot.tour);
  const int count = 1 + random_.below(std::min(most, size));
  const int first = std::clamp(slot.index - random_.below(count), 1, size + 1 - count);
  std::vector<Visit>& visits = solution_.edit(slot.tour);
  removed_.insert(removed_.end(), visits.begin() + first, visits.begin() + first + count);
  visits.erase(visits.begin() + first, visits.begin() + first + count);
}

void TaskSearch::list_regions_near(int task) {
  const TaskProblem& work = solution_.work();
  for (const int other : work.neighbours[task]) {
    const int region = work.tasks[other].region;
    if (solution_.is_skipped(region) && nearby_.size() < kMostNearby) nearby_.push_back(region);
  }
  nearby_.push_back(work.tasks[task].region);
  for (int i = 0; i < 4; ++i) nearby_.push_back(random_.below(work.regions.size()));
  std::sort(nearby_.begin(), nearby_.end());
  nearby_.erase(std::unique(nearby_.begin(), nearby_.end()), nearby_.end());
}

bool TaskSearch::rebuild(Slot slot) {
  const TaskProblem& work = solution_.work();
  const Score before = solution_.score();
  const int centre = slot.index > 0 ? solution_[slot].task : random_.below(work.task_count);
  const std::vector<int>& neighbours = work.neighbours[centre];
  removed_.clear();
  nearby_.clear();
  if (slot.index > 0)
    remove_string(slot, random_.chance(0.03) ? 4 * kLongestString : kLongestString);
  for (int strings = random_.below(kMostStrings + 1); strings > 0 && !neighbours.empty();
       --strings) {
    const Slot near =
        solution_.find(neighbours[random_.below(std::min<int>(neighbours.size(), 12))]);
    if (near.tour != kNone) remove_string(near, kLongestString / 2);
  }
  solution_.relink_edited();

  random_.shuffle(removed_);
  if (random_.chance(0.5)) {  // the farthest first
    const Vec home = work.tasks[work.home_of(slot.tour)].centre;
    std::stable_sort(removed_.begin(), removed_.end(), [&](const Visit& a, const Visit& b) {
      return distance(a.entry.at, home) + a.length > distance(b.entry.at, home) + b.length;
    });
  }
  const bool is_choosing = before.uncollected_prize > 0;
  insertion_.prepare(
      work, is_choosing && costs_.total_weight == 1 ? kInfinity : before.latest_return, random_);
  for (const Visit& visit : removed_) {
    const int region = solution_.task_of(visit).region;
    if (solution_.is_skipped(region)) continue;
    if (is_choosing && work.priority_of(visit.task) > 0 &&
        (!solution_.task_of(visit).transect || random_.chance(0.02))) {
      solution_.leave_out(region);
      nearby_.push_back(region);
    } else {
      Insertion::accept(solution_, insertion_.best_offer(solution_, visit, false, random_));
    }
  }
  if (!is_choosing && (before.is_feasible() || work.total_priority == 0)) return fit_changes(1.5);

  // A region far from every tour never seems worth it, unless it is forced in.
  int forced = work.tasks[random_.below(work.task_count)].region;
  if (solution_.is_skipped(forced) && random_.chance(kForcedShare)) {
    Selection::force_in(solution_, forced, insertion_, random_);
  } else {
    forced = kNone;
  }
  for (const int tour : solution_.edited())
    fitting_.fit_changes(solution_, tour, {1.5, 0.5, 0.15}, random_);
  selection_.shed(solution_, forced, random_);
  list_regions_near(centre);
  if (forced != kNone) list_regions_near(work.regions[forced].tasks[0]);
  selection_.fill(solution_, nearby_, insertion_, kMostFailures, random_);
  return true;
}

double TaskSearch::step() {
  draw_threshold(temperature_);
  const Slot slot = pick_visit();
  if (best_.blocked_legs > 0 && solution_.score().blocked_legs > 0 && random_.chance(kMendShare)) {
    settle(mend());
    return 1;
  }
  if (solution_.row(slot.tour).is_early && random_.chance(kLengthenShare)) {
    settle(lengthen(slot.tour));
    return 1;
  }
  const bool is_banked = solution_.work().steering(slot.tour).banked();
  if (is_banked && random_.chance(kUnloopShare) && unloop(slot.tour)) {
    settle(true);
    return 1;
  }
  const bool is_transect = solution_.task_of(solution_[slot]).transect.has_value();
  const double among_places = is_banked                      ? kShuffleAmongBankedPlaces
                              : solution_.work().has_windows ? kShuffleInWindows
                                                             : kShuffleAmongPlaces;
  if (slot.index > 0 && random_.chance(is_transect ? kShuffleAmongTransects : among_places)) {
    settle(shuffle(slot));
    return is_transect ? kShuffleEffort : 4 * kShuffleEffort;
  }
  const bool only_polishes = solution_.work().task_count == 0 || random_.chance(kPolishShare);
  settle(only_polishes ? polish(slot) : rebuild(slot));
  return only_polishes ? 1 : 3;
}

}  // namespace kdtspn
