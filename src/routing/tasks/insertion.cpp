#include "routing/tasks/insertion.hpp"

#include "routing/common/cost.hpp"
#include "routing/tasks/fitting.hpp"

namespace kdtspn {
namespace {

// Among lanes the turns decide, and straight distances say little.
constexpr std::size_t kGapsForATransect = 24;
constexpr std::size_t kGapsForAPlace = 5;
constexpr int kMostExactOffers = 4;
constexpr int kCrampedTries = 60;
constexpr int kStayDraws = 12;
constexpr double kBlinkShare = 0.03;
constexpr double kHopeOfFitting = 0.35;  // the share of the turns' cost that is sure to stay

}  // namespace

Visit visit_of(const TaskProblem& work, int task) {
  const Task& given = work.tasks[task];
  for (int tour = 0; given.stay && tour < work.tour_count(); ++tour) {
    if (given.allows(tour)) return stay_on(task, *given.stay->first_path(tour));
  }
  if (given.place)
    return touch_at(task, make_pose(given.place->free_point, given.heading.value_or(0)));
  Visit visit;
  visit.task = task;
  visit.to = given.transect->length();
  shape(given, work.steering(0), visit);
  return visit;
}

void Insertion::prepare(const TaskProblem& work, double latest_return, Random& random) {
  latest_return_ = latest_return;
  lateness_weight_ = 0.3 * std::exp(4 * random.uniform());
  turning_weight_ = 0.2 + 0.8 * random.uniform();
  if (!work.has_windows) return;
  window_weight_ = (2 + lateness_weight_) * std::exp(3 * random.uniform());
  push_weight_ = std::max(random.uniform() - 0.5, 0.0);
}

Insertion::Shift Insertion::shift_for(const TaskSolution& solution, TaskSolution::Slot after,
                                      const Addition& addition) {
  const Aircraft& aircraft = solution.work().problem.fleet[after.tour];
  const TaskSolution::Times& times = solution.row(after.tour).times[after.index];
  const Visit& visit = addition.visit;
  const Task& task = solution.task_of(visit);
  const double arrives = times.leaves + addition.lead / aircraft.speed +
                         aircraft.pace.drift_seconds(task.centre - solution[after].exit.at);
  const double begins = std::max(arrives, task.window.first);
  const double late = std::max(begins + visit.length / aircraft.speed - task.window.last, 0.0);
  const double next = times.arrives + addition.metres / aircraft.speed + begins - arrives - late;
  return {late + times.overdue(next) - times.overdue(times.arrives),
          times.felt(next) - times.felt(times.arrives), next - times.arrives};
}

double Insertion::price(const TaskSolution& solution, TaskSolution::Slot after,
                        const Addition& addition) const {
  const int tour = after.tour;
  const double speed = solution.work().problem.fleet[tour].speed;
  const double extra = addition.metres / speed;
  const double before = solution.row(tour).seconds;
  const bool is_flown = solution.is_flown(tour);
  const auto added = [&](double most, double beyond) {
    return std::max(0.0, is_flown ? std::min(most, beyond) : beyond);
  };
  const double flying = extra + (is_flown ? 0 : before);
  const double range = kRangeWeight * added(extra, extra - solution.range_left(tour) / speed);
  if (!solution.work().has_windows)
    return flying +
           lateness_weight_ * added(extra, before + extra + waits_[tour] - latest_return_) + range;
  const Shift shift = shift_for(solution, after, addition);
  const double finish = solution.row(tour).finish + shift.finish;
  return flying + lateness_weight_ * added(shift.finish, finish - latest_return_) + range +
         window_weight_ * shift.lateness + push_weight_ * shift.next;
}

void Insertion::rank_gaps(const TaskSolution& solution, const Visit& visit, bool must_fit,
                          int only_tour) {
  const Task& task = solution.task_of(visit);
  const std::size_t wanted = task.transect ? kGapsForATransect : kGapsForAPlace;
  const auto is_cheaper = [](const Gap& a, const Gap& b) { return a.cost < b.cost; };
  const bool has_windows = solution.work().has_windows;
  waits_ = solution.returns();
  gaps_.clear();
  for (int tour = 0; tour < solution.work().tour_count(); ++tour) {
    waits_[tour] -= solution.duration(tour);
    if (!task.allows(tour) || (only_tour != kNone && tour != only_tour)) continue;
    const double range = must_fit ? solution.range_left(tour) : kInfinity;
    double beaten = kInfinity;  // a detour of this tour that was too dear
    for (int index = 0, last = solution.size(tour); index <= last; ++index) {
      if (has_windows && gaps_.size() == wanted) {
        // By the times alone, it may be too late here and from here on, or too early.
        const TaskSolution::Times& times = solution.row(tour).times[index];
        const double most = std::max(gaps_.front().cost, 0.0) / window_weight_;
        if (times.leaves - task.window.last > most) break;
        if (task.window.first - std::max(times.due, times.arrives) > most) continue;
      }
      const Visit& from = solution[{tour, index}];
      const Vec a = from.exit.at;
      const Vec b = solution.after({tour, index}).entry.at;
      double via, lead = 0;
      if (task.transect) {
        via = distance(a, visit.entry.at) + distance(visit.exit.at, b);
        if (task.can_turn_round())
          via = std::min(via, distance(a, visit.exit.at) + distance(visit.entry.at, b));
        lead = distance(a, task.centre) - task.radius;
      } else {
        lead = distance(a, task.centre);
        via = lead + distance(task.centre, b) - 2 * task.radius;
        lead -= task.radius;
        if (task.radius > 0 && !task.stay && via - from.link.length < beaten) {
          const Vec entry = task.place->area.nearest_to(nearest_on_segment(a, b, task.centre));
          lead = distance(a, entry);
          via = lead + distance(entry, b);
        }
      }
      via += visit.length;
      if (via - from.link.length > std::min(range, beaten)) continue;
      const double detour = via - (task.transect ? from.link.length : distance(a, b));
      const Addition addition{detour, std::max(lead, 0.0), visit};
      if (has_windows && must_fit && shift_for(solution, {tour, index}, addition).lateness > 0)
        continue;
      const Gap gap{price(solution, {tour, index}, addition), detour, {tour, index}};
      if (gaps_.size() == wanted) {
        if (gap.cost >= gaps_.front().cost) {
          if (!has_windows) beaten = std::min(beaten, detour);
          continue;
        }
        std::pop_heap(gaps_.begin(), gaps_.end(), is_cheaper);
        gaps_.pop_back();
      }
      gaps_.push_back(gap);
      std::push_heap(gaps_.begin(), gaps_.end(), is_cheaper);
    }
  }
  std::sort_heap(gaps_.begin(), gaps_.end(), is_cheaper);
}

double Insertion::least_detour(const TaskSolution& solution, const Visit& visit) {
  rank_gaps(solution, visit, true, kNone);
  return gaps_.empty() ? kInfinity : gaps_.front().detour;
}

void Insertion::list_stays(const TaskSolution& solution, const Visit& visit, const Gap& gap,
                           Random& random) {
  const TaskProblem& work = solution.work();
  const Stay& stay = *solution.task_of(visit).stay;
  const int tour = gap.after.tour;
  const Vec from = solution[gap.after].exit.at, to = solution.after(gap.after).entry.at;
  ways_.clear();
  const auto offer = [&](const Stay::Path& path) {
    if (!path) return;
    if (Visit way = stay_on(visit.task, *path); work.can_use(way, work.rho(tour)))
      ways_.push_back(std::move(way));
  };
  offer(stay.refitted(tour, *visit.stay));
  for (int tries = 0; tries < kStayDraws && ways_.size() < kChoices - 2; ++tries)
    offer(stay.drawn(tour, from, to, random));
  if (ways_.empty()) ways_.push_back(stay_on(visit.task, *stay.first_path(tour)));
  // A stay that barely fits is seldom drawn, but turns well round the centre.
  for (int tries = 0; tries < kStayDraws && ways_.size() < kChoices; ++tries)
    offer(stay.varied(tour, *ways_[0].stay, kPi, random));
}

void Insertion::list_ways(TaskSolution& solution, const Visit& visit, const Gap& gap,
                          Random& random) {
  const TaskProblem& work = solution.work();
  const Task& task = solution.task_of(visit);
  ways_.assign(1, visit);
  if (task.transect) {
    if (task.can_turn_round()) turn_round(ways_.emplace_back(visit));
    return;
  }
  if (task.stay) return list_stays(solution, visit, gap, random);
  const Area& area = task.place->area;
  const Steering& steering = work.steering(gap.after.tour);
  const double rho = steering.rho();
  const Visit& from = solution[gap.after];
  const Visit& to = solution.after(gap.after);
  const Vec entry = area.nearest_to(nearest_on_segment(from.exit.at, to.entry.at, task.centre));
  const double ahead = bearing(unit(entry - from.exit.at) + unit(to.entry.at - entry));
  const Visit middle = touch_at(visit.task, make_pose(entry, task.heading.value_or(wrap(ahead))));
  ways_.push_back(middle);
  if (!area.is_point() && !task.heading && from.link.kind <= Link::Kind::kDetour &&
      gap.detour < from.link.length - distance(from.exit.at, to.entry.at) + 1e-3) {
    track_.clear();
    solution.linker().append_link(gap.after.tour, from, to, track_);
    const Area::Contact contact = area.contact(track_);
    if (track_[contact.piece].length > 0) {
      const Piece& piece = track_[contact.piece];
      Pose crossing = piece.pose_at(contact.at);
      crossing.at = area.nearest_to(crossing.at);
      const bool is_banked = piece.turn != 0 && task.may_bank();
      ways_.push_back(touch_at(
          visit.task, steering.turning(crossing, is_banked ? piece.turn / piece.radius : 0)));
    }
  }
  while (ways_.size() < kChoices && !(task.heading && area.is_point()))
    ways_.push_back(varied(work, gap.after.tour, middle, ways_.size() < 6 ? 1.0 : kPi, random));
  if (task.room >= 2 * rho) return;

  const auto is_unusable = [&](const Visit& way) { return !work.can_use(way, rho); };
  ways_.erase(std::remove_if(ways_.begin(), ways_.end(), is_unusable), ways_.end());
  // Beside a boundary few poses can be flown through, and most of those are along it.
  const Vec free = task.place->free_point;
  const double along = bearing(work.problem.airspace.room_at(free).along);
  for (int tries = 0; tries < kCrampedTries && ways_.size() < 2; ++tries) {
    const double heading = task.heading.value_or(wrap(along + kPi * random.below(2)));
    const Visit way = varied(work, gap.after.tour, touch_at(visit.task, make_pose(free, heading)),
                             tries * kPi / kCrampedTries, random);
    if (!is_unusable(way)) ways_.push_back(way);
  }
  if (ways_.empty()) ways_.push_back(visit);
}

// The lengths in rho to each of the ways, and then, from kChoices on, from each.
void Insertion::weigh_ways(const TaskSolution& solution, const Gap& gap, float* lengths) const {
  const Steering& steering = solution.work().steering(gap.after.tour);
  const Task& task = solution.task_of(ways_[0]);
  const Visit& to = solution.after(gap.after);
  const Pose &first = solution[gap.after].exit, last = run_in_start(solution.task_of(to), to);
  if (steering.banked()) {
    const BankedSolver& solver = steering.banked()->solver;
    const AirPose exit = solver.in_air(first), gate = solver.in_air(last);
    const auto in_rho = [&](const AirPose& a, const AirPose& b) {
      const double most = distance(a.at, b.at) + solution.work().problem.blocked_length();
      return static_cast<float>(std::min(steering.estimate(a, b, most), most) / steering.rho());
    };
    for (std::size_t i = 0; i < ways_.size(); ++i) {
      lengths[i] = in_rho(exit, solver.in_air(run_in_start(task, ways_[i])));
      lengths[kChoices + i] = in_rho(solver.in_air(ways_[i].exit), gate);
    }
    return;
  }
  const Frame frame{task.centre, 1 / steering.rho()};
  Stage exits[2] = {frame.repeat(first), frame.repeat(ways_[0].exit)};
  Stage gates[2] = {exits[1], frame.repeat(last)};
  for (std::size_t i = 0; i < ways_.size(); ++i) {
    frame.put(gates[0], static_cast<int>(i), run_in_start(task, ways_[i]));
    frame.put(exits[1], static_cast<int>(i), ways_[i].exit);
  }
  solution.work().problem.batch.dubins_pairs(exits, gates, 2, lengths);
}

// Keeps the cheapest of the ways through the gap; among zones, every one.
void Insertion::estimate(const TaskSolution& solution, const Gap& gap, bool must_fit) {
  const int tour = gap.after.tour;
  const Visit& from = solution[gap.after];
  const Visit& to = solution.after(gap.after);
  const Task& task = solution.task_of(ways_[0]);
  const Task& next = solution.task_of(to);
  const double rho = solution.work().rho(tour);
  float lengths[2 * kChoices];
  weigh_ways(solution, gap, lengths);
  const double replaced = std::min(from.link.steered, solution.work().problem.span);
  const std::size_t first = offers_.size();
  for (std::size_t i = 0; i < ways_.size(); ++i) {
    const Visit& way = ways_[i];
    const Linker& linker = solution.linker();
    const double in = linker.straight_on(tour, from, way).value_or(rho * lengths[i] + task.run_in);
    const double out =
        linker.straight_on(tour, way, to).value_or(rho * lengths[kChoices + i] + next.run_in);
    const double added = in + way.length + out - replaced;
    // The neighbours will be fitted, so part of what the turns cost now will go again.
    const auto hoped = [&](double share) {
      const bool is_soft = !task.transect && added > gap.detour;
      return is_soft ? gap.detour + share * (added - gap.detour) : added;
    };
    if (must_fit && hoped(kHopeOfFitting) > solution.range_left(tour) + rho) continue;
    const double metres = hoped(turning_weight_);
    const double lead = std::max(in - (added - metres) / 2, 0.0);
    const double cost = price(solution, gap.after, {metres, lead, way});
    if (offers_.size() > first && task.room >= 2 * rho) {
      if (cost >= offers_.back().cost) continue;
      offers_.pop_back();
    }
    offers_.push_back({cost, added, in, gap.after, way});
  }
}

Insertion::Offer Insertion::best_offer(TaskSolution& solution, const Visit& visit, bool must_fit,
                                       Random& random, int only_tour) {
  rank_gaps(solution, visit, must_fit, only_tour);
  offers_.clear();
  double least = kInfinity;
  const bool is_open = solution.work().problem.airspace.is_open();
  for (const Gap& gap : gaps_) {
    if (is_open && gap.cost > least && solution.task_of(visit).transect) break;
    // Overlooking a gap now and then varies the result (Christiaens and Vanden Berghe 2020).
    if (&gap != &gaps_.back() && random.chance(kBlinkShare)) continue;
    list_ways(solution, visit, gap, random);
    estimate(solution, gap, must_fit);
    if (!offers_.empty()) least = std::min(least, offers_.back().cost);
  }
  const auto is_cheaper = [](const Offer& a, const Offer& b) { return a.cost < b.cost; };
  Offer best;
  for (int tried = 0; tried < kMostExactOffers && !offers_.empty(); ++tried) {
    std::iter_swap(std::min_element(offers_.begin(), offers_.end(), is_cheaper), offers_.end() - 1);
    Offer offer = std::move(offers_.back());
    offers_.pop_back();
    if (is_open) return offer;
    if (offer.cost >= best.cost) break;
    const int tour = offer.after.tour;
    Linker& linker = solution.linker();
    linker.measure(tour, offer.visit);
    const Link in = linker.sketch(tour, solution[offer.after], offer.visit);
    const Link out = linker.sketch(tour, offer.visit, solution.after(offer.after));
    const double replaced =
        std::min(solution[offer.after].link.length, solution.work().problem.span);
    const int guesses = (in.kind == Link::Kind::kGuessed) + (out.kind == Link::Kind::kGuessed);
    const double metres = in.length + offer.visit.length + out.length - replaced +
                          guesses * solution.work().rho(tour) +
                          (offer.visit.is_blocked ? solution.work().problem.span : 0);
    offer.cost += price(solution, offer.after, {metres, in.length, offer.visit}) -
                  price(solution, offer.after, {offer.metres, offer.lead, offer.visit});
    if (offer.cost < best.cost) best = std::move(offer);
  }
  return best;
}

void Insertion::accept(TaskSolution& solution, const Offer& offer) {
  std::vector<Visit>& visits = solution.edit(offer.after.tour);
  visits.insert(visits.begin() + offer.after.index + 1, offer.visit);
  solution.relink(offer.after.tour);
}

}  // namespace kdtspn
