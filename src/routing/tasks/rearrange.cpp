#include "routing/tasks/rearrange.hpp"

namespace kdtspn {
namespace {

using Slot = TaskSolution::Slot;
using Runs = std::vector<Visit>;

constexpr double kShortestPart = 0.3;  // in rho
constexpr double kNearlyLast = 0.95;   // of the latest return
constexpr double kTailNoise = 6;       // at most, in the seconds of the link that is cut

void flip(const TaskSolution& solution, Runs::iterator first, Runs::iterator end) {
  for (; first != end; ++first) {
    if (solution.task_of(*first).can_turn_round()) turn_round(*first);
  }
}

void reverse(const TaskSolution& solution, Runs::iterator first, Runs::iterator end) {
  std::reverse(first, end);
  flip(solution, first, end);
}

// Exchanges `count` visits from `one` on for `other_count` from `other` on; either may be none.
bool exchange(TaskSolution& solution, Slot one, int count, Slot other, int other_count, bool turns,
              bool other_turns) {
  if (one.tour == other.tour && other.index < one.index)
    return exchange(solution, other, other_count, one, count, other_turns, turns);
  if (one.tour == other.tour && one.index + count > other.index) return false;
  thread_local Runs mine, theirs;
  const auto take = [&](Slot slot, int size, bool is_turned, int new_tour, Runs& taken) {
    const auto first = solution.row(slot.tour).visits.begin() + slot.index;
    taken.assign(first, first + size);
    if (is_turned) reverse(solution, taken.begin(), taken.end());
    return std::all_of(taken.begin(), taken.end(), [&](const Visit& visit) {
      return solution.task_of(visit).allows(new_tour);
    });
  };
  const auto put = [&](Slot slot, int size, const Runs& given) {
    Runs& visits = solution.edit(slot.tour);
    const auto first = visits.begin() + slot.index;
    visits.insert(visits.erase(first, first + size), given.begin(), given.end());
  };
  if (!take(one, count, turns, other.tour, mine) ||
      !take(other, other_count, other_turns, one.tour, theirs))
    return false;
  put(other, other_count, mine);  // the later one first, so that the other's index holds
  put(one, count, theirs);
  return count + other_count > 0;
}

int rest(const TaskSolution& solution, Slot slot) {
  return solution.size(slot.tour) + 1 - slot.index;
}

double abeam(const Task& task, Vec point) {
  const Pose start = task.transect->pose_at(0, false);
  return dot(point - start.at, start.ahead);
}

// Moves the end of a visit that is at `old`, and that of the visit which shares it.
bool move_shared_end(TaskSolution& solution, Slot one, double old, double along) {
  const Task& task = solution.task_of(solution[one]);
  if (old <= 0 || old >= task.transect->length()) return false;
  std::array<Slot, 2> slots{one, solution.find(solution[one].task, old, one)};
  if (slots[1].tour == kNone) return false;
  // A part that would be too short is given up altogether.
  for (const Slot slot : slots) {
    const double far = solution[slot].from == old ? solution[slot].to : solution[slot].from;
    if ((far - along) * sign(far - old) < kShortestPart * solution.work().rho(slot.tour))
      along = far;
  }
  for (const Slot slot : slots) {
    Visit& visit = solution.edit(slot.tour)[slot.index];
    (visit.from == old ? visit.from : visit.to) = along;
    shape(task, solution.work().steering(slot.tour), visit);
  }
  return true;
}

}  // namespace

bool rearrange(TaskSolution& solution, Slot one, Slot other, Random& random) {
  const double kind = random.uniform();
  const auto some = [&](Slot slot, int most) {
    return std::min(1 + random.below(1 + random.below(most)), rest(solution, slot));
  };
  if (kind < 0.25 && other.index > 0) {
    const bool turns = dot(solution[one].entry.ahead, solution[other].entry.ahead) < 0;
    return exchange(solution, one, 1, other, 1, turns, turns);
  }
  if (other.index == 0 || random.chance(0.5)) ++other.index;
  if (kind < 0.5) return exchange(solution, one, some(one, 6), other, 0, random.chance(0.5), false);
  if (kind < 0.62) {
    return exchange(solution, one, some(one, 8), other, some(other, 8), random.chance(0.5),
                    random.chance(0.5));
  }
  if (one.tour == other.tour) {
    if (other.index > one.index) one.index += random.below(2);
    const auto [first, end] = std::minmax(one.index, other.index);
    Runs& visits = solution.edit(one.tour);
    if (kind < 0.94) std::reverse(visits.begin() + first, visits.begin() + end);
    if (kind < 0.88 || kind >= 0.94) flip(solution, visits.begin() + first, visits.begin() + end);
    return first < end;
  }
  if (kind < 0.82)
    return exchange(solution, one, rest(solution, one), other, rest(solution, other), false, false);
  return exchange(solution, one, rest(solution, one), {other.tour, 1}, other.index - 1, true, true);
}

bool swap_tails(TaskSolution& solution, Slot one, double lateness_weight, Random& random) {
  const TaskProblem& work = solution.work();
  const std::vector<double>& returns = solution.returns();
  const double latest = *std::max_element(returns.begin(), returns.end());
  const double finish_weight = std::exp(3 * random.uniform() - 1);
  // What it costs if the aircraft at `from` goes on with the visits after `to`, in straight flight.
  const auto joined = [&](Slot from, Slot to) {
    const Aircraft& aircraft = work.problem.fleet[from.tour];
    const TaskSolution::Times& times = solution.row(to.tour).times[to.index];
    const double flight =
        aircraft.pace.seconds(solution.after(to).entry.at - solution[from].exit.at);
    const double arrives = solution.row(from.tour).times[from.index].leaves + flight;
    const double finish =
        solution.row(to.tour).finish + times.felt(arrives) - times.felt(times.arrives);
    return flight + lateness_weight * times.overdue(arrives) +
           finish_weight * std::max(finish - kNearlyLast * latest, 0.0);
  };
  const TaskSolution::Times& own = solution.row(one.tour).times[one.index];
  const double present = joined(one, one),
               noise = std::exp(-3 * random.uniform()) * (own.arrives - own.leaves);
  double least = kInfinity;
  Slot best;
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    for (int index = 0; tour != one.tour && index <= solution.size(tour); ++index) {
      const TaskSolution::Times& times = solution.row(tour).times[index];
      if (std::max(times.due, times.arrives) < own.leaves) continue;
      if (times.leaves > std::max(own.due, own.arrives)) break;
      const Slot other{tour, index};
      const double cost = joined(one, other) + joined(other, one) - joined(other, other) - present +
                          kTailNoise * noise * random.uniform();
      if (cost < least && (index > 0 || one.index > 0)) {
        least = cost;
        best = other;
      }
    }
  }
  if (best.tour == kNone) return false;
  ++one.index, ++best.index;
  return exchange(solution, one, rest(solution, one), best, rest(solution, best), false, false);
}

bool cut(TaskSolution& solution, Slot slot, double along) {
  Visit second = solution[slot];
  const double rho = solution.work().rho(slot.tour);
  const auto [low, high] = std::minmax(second.from, second.to);
  if (along < low + kShortestPart * rho || along > high - kShortestPart * rho) return false;
  Runs& visits = solution.edit(slot.tour);
  Visit& first = visits[slot.index];
  first.to = second.from = along;
  shape(solution.task_of(first), solution.work().steering(slot.tour), first);
  shape(solution.task_of(first), solution.work().steering(slot.tour), second);
  visits.insert(visits.begin() + slot.index + 1, second);
  return true;
}

bool share_out(TaskSolution& solution, Slot one, Slot other, Random& random) {
  const Visit& visit = solution[one];
  if (one.tour == other.tour ||
      !cut(solution, one, visit.from + random.uniform() * (visit.to - visit.from)))
    return false;
  other.index += other.index == 0 || random.chance(0.5);
  const double kind = random.uniform();
  const bool turns = random.chance(0.5);
  if (kind < 0.3)
    return exchange(solution, {one.tour, one.index + random.below(2)}, 1, other, 0, turns, false);
  const Vec place = solution[one].exit.at;
  ++one.index;
  if (kind < 0.4)
    return exchange(solution, one, rest(solution, one), other, rest(solution, other), false, false);
  if (kind < 0.5)
    return exchange(solution, one, rest(solution, one), {other.tour, 1}, other.index - 1, true,
                    true);
  const Slot last{one.tour, std::min(one.index + 1 + 2 * random.below(2), solution.size(one.tour))};
  const Task& task = solution.task_of(solution[last]);
  if (task.transect && last.index > one.index) cut(solution, last, abeam(task, place));
  return exchange(solution, one, last.index + 1 - one.index, other, 0, turns, false);
}

bool move_cut(TaskSolution& solution, Slot one, Random& random) {
  const Visit visit = solution[one];
  const bool is_exit = random.chance(0.5);
  const double old = is_exit ? visit.to : visit.from;
  const double shift = random.symmetric() * visit.length * std::exp(-5 * random.uniform());
  if (!move_shared_end(solution, one, old, old + shift)) return false;
  // A turn between two cut lanes moves as a whole.
  const Slot next{one.tour, one.index + (is_exit ? 1 : -1)};
  if (next.index > 0 && next.index <= solution.size(one.tour) && random.chance(0.7)) {
    const Task& task = solution.task_of(solution[next]);
    const double its = is_exit ? solution[next].from : solution[next].to;
    if (task.transect && solution[next].task != visit.task) {
      const Vec ahead = solution.task_of(visit).transect->pose_at(old, false).ahead;
      move_shared_end(solution, next, its,
                      its + shift * dot(ahead, task.transect->pose_at(its, false).ahead));
    }
  }
  const auto is_empty = [&](const Visit& part) {
    return solution.task_of(part).transect && part.from == part.to;
  };
  for (const int tour : solution.edited()) {
    Runs& visits = solution.edit(tour);
    visits.erase(std::remove_if(visits.begin(), visits.end(), is_empty), visits.end());
  }
  return true;
}

}  // namespace kdtspn
