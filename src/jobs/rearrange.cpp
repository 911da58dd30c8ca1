#include "jobs/rearrange.hpp"

namespace kdtspn {
namespace {

using Slot = Rota::Slot;
using Runs = std::vector<Run>;

constexpr double kShortestPart = 0.3;  // in rho

void flip(const Rota& rota, Runs::iterator first, Runs::iterator end) {
  for (; first != end; ++first) {
    if (rota.job_of(*first).can_turn_round()) turn_round(*first);
  }
}

void reverse(const Rota& rota, Runs::iterator first, Runs::iterator end) {
  std::reverse(first, end);
  flip(rota, first, end);
}

// Exchanges `count` runs from `one` on for `other_count` from `other` on; either may be none.
bool exchange(Rota& rota, Slot one, int count, Slot other, int other_count, bool turns,
              bool other_turns) {
  if (one.tour == other.tour && other.index < one.index)
    return exchange(rota, other, other_count, one, count, other_turns, turns);
  if (one.tour == other.tour && one.index + count > other.index) return false;
  thread_local Runs mine, theirs;
  const auto take = [&](Slot slot, int size, bool is_turned, int new_tour, Runs& taken) {
    const auto first = rota.row(slot.tour).runs.begin() + slot.index;
    taken.assign(first, first + size);
    if (is_turned) reverse(rota, taken.begin(), taken.end());
    return std::all_of(taken.begin(), taken.end(),
                       [&](const Run& run) { return rota.job_of(run).allows(new_tour); });
  };
  const auto put = [&](Slot slot, int size, const Runs& given) {
    Runs& runs = rota.edit(slot.tour);
    const auto first = runs.begin() + slot.index;
    runs.insert(runs.erase(first, first + size), given.begin(), given.end());
  };
  if (!take(one, count, turns, other.tour, mine) ||
      !take(other, other_count, other_turns, one.tour, theirs))
    return false;
  put(other, other_count, mine);  // the later one first, so that the other's index holds
  put(one, count, theirs);
  return count + other_count > 0;
}

int rest(const Rota& rota, Slot slot) { return rota.size(slot.tour) + 1 - slot.index; }

double abeam(const Job& job, Vec point) {
  const Pose start = job.strand->pose_at(0, false);
  return dot(point - start.at, start.ahead);
}

// Moves the end of a run that is at `old`, and that of the run which shares it.
bool move_shared_end(Rota& rota, Slot one, double old, double along) {
  const Job& job = rota.job_of(rota[one]);
  if (old <= 0 || old >= job.strand->length()) return false;
  std::array<Slot, 2> slots{one, rota.find(rota[one].job, old, one)};
  if (slots[1].tour == kNone) return false;
  // A part that would be too short is given up altogether.
  for (const Slot slot : slots) {
    const double far = rota[slot].from == old ? rota[slot].to : rota[slot].from;
    if ((far - along) * sign(far - old) < kShortestPart * rota.work().rho(slot.tour)) along = far;
  }
  for (const Slot slot : slots) {
    Run& run = rota.edit(slot.tour)[slot.index];
    (run.from == old ? run.from : run.to) = along;
    shape(job, rota.work().rho(slot.tour), run);
  }
  return true;
}

}  // namespace

bool rearrange(Rota& rota, Slot one, Slot other, Random& random) {
  const double kind = random.uniform();
  const auto some = [&](Slot slot, int most) {
    return std::min(1 + random.below(1 + random.below(most)), rest(rota, slot));
  };
  if (kind < 0.25 && other.index > 0) {
    const bool turns = dot(rota[one].entry.ahead, rota[other].entry.ahead) < 0;
    return exchange(rota, one, 1, other, 1, turns, turns);
  }
  if (other.index == 0 || random.chance(0.5)) ++other.index;
  if (kind < 0.5) return exchange(rota, one, some(one, 6), other, 0, random.chance(0.5), false);
  if (kind < 0.62) {
    return exchange(rota, one, some(one, 8), other, some(other, 8), random.chance(0.5),
                    random.chance(0.5));
  }
  if (one.tour == other.tour) {
    if (other.index > one.index) one.index += random.below(2);
    const auto [first, end] = std::minmax(one.index, other.index);
    Runs& runs = rota.edit(one.tour);
    if (kind < 0.94) std::reverse(runs.begin() + first, runs.begin() + end);
    if (kind < 0.88 || kind >= 0.94) flip(rota, runs.begin() + first, runs.begin() + end);
    return first < end;
  }
  if (kind < 0.82)
    return exchange(rota, one, rest(rota, one), other, rest(rota, other), false, false);
  return exchange(rota, one, rest(rota, one), {other.tour, 1}, other.index - 1, true, true);
}

bool cut(Rota& rota, Slot slot, double along) {
  Run second = rota[slot];
  const double rho = rota.work().rho(slot.tour);
  const auto [low, high] = std::minmax(second.from, second.to);
  if (along < low + kShortestPart * rho || along > high - kShortestPart * rho) return false;
  Runs& runs = rota.edit(slot.tour);
  Run& first = runs[slot.index];
  first.to = second.from = along;
  shape(rota.job_of(first), rho, first);
  shape(rota.job_of(first), rho, second);
  runs.insert(runs.begin() + slot.index + 1, second);
  return true;
}

bool share_out(Rota& rota, Slot one, Slot other, Random& random) {
  const Run& run = rota[one];
  if (one.tour == other.tour || !cut(rota, one, run.from + random.uniform() * (run.to - run.from)))
    return false;
  other.index += other.index == 0 || random.chance(0.5);
  const double kind = random.uniform();
  const bool turns = random.chance(0.5);
  if (kind < 0.3)
    return exchange(rota, {one.tour, one.index + random.below(2)}, 1, other, 0, turns, false);
  const Vec place = rota[one].exit.at;
  ++one.index;
  if (kind < 0.4)
    return exchange(rota, one, rest(rota, one), other, rest(rota, other), false, false);
  if (kind < 0.5)
    return exchange(rota, one, rest(rota, one), {other.tour, 1}, other.index - 1, true, true);
  const Slot last{one.tour, std::min(one.index + 1 + 2 * random.below(2), rota.size(one.tour))};
  const Job& job = rota.job_of(rota[last]);
  if (job.strand && last.index > one.index) cut(rota, last, abeam(job, place));
  return exchange(rota, one, last.index + 1 - one.index, other, 0, turns, false);
}

bool move_cut(Rota& rota, Slot one, Random& random) {
  const Run run = rota[one];
  const bool is_exit = random.chance(0.5);
  const double old = is_exit ? run.to : run.from;
  const double shift = random.symmetric() * run.length * std::exp(-5 * random.uniform());
  if (!move_shared_end(rota, one, old, old + shift)) return false;
  // A turn between two cut lanes moves as a whole.
  const Slot next{one.tour, one.index + (is_exit ? 1 : -1)};
  if (next.index > 0 && next.index <= rota.size(one.tour) && random.chance(0.7)) {
    const Job& job = rota.job_of(rota[next]);
    const double its = is_exit ? rota[next].from : rota[next].to;
    if (job.strand && rota[next].job != run.job) {
      const Vec ahead = rota.job_of(run).strand->pose_at(old, false).ahead;
      move_shared_end(rota, next, its,
                      its + shift * dot(ahead, job.strand->pose_at(its, false).ahead));
    }
  }
  const auto is_empty = [&](const Run& part) {
    return rota.job_of(part).strand && part.from == part.to;
  };
  for (const int tour : rota.edited()) {
    Runs& runs = rota.edit(tour);
    runs.erase(std::remove_if(runs.begin(), runs.end(), is_empty), runs.end());
  }
  return true;
}

}  // namespace kdtspn
