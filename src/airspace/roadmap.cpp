#include "airspace/roadmap.hpp"

#include <algorithm>

#include "airspace/gates.hpp"
#include "batch/frame.hpp"

namespace kdtspn {
namespace {

// Bounds the time that a query with no answer can take, in candidates looked at.
constexpr long kMostWork = 5'000'000;
// An end with no way to any of this many gates, within this many rho, is taken to be trapped.
constexpr std::size_t kTrapGates = 32;
constexpr double kTrapReach = 10;

enum class Check { kPending, kClear, kBlocked };

}  // namespace

struct Roadmap::Candidate {
  int gate;
  double entry = 0;  // from the start and to the goal, as if nothing were in the way
  double exit = 0;
  Check entry_check = Check::kPending;
  Check exit_check = Check::kPending;
  double reached = kInfinity;
  int parent = -1;
  bool closed = false;
};

Roadmap::Roadmap(const Airspace& airspace, double rho, const std::vector<Pose>& fixed_poses,
                 const BatchRoutines& batch)
    : airspace_(airspace),
      batch_(batch),
      rho_(rho),
      gates_(place_gates(airspace, rho, fixed_poses)),
      between_gates_(gates_.size()) {}

bool Roadmap::is_clear(const Pose& from, const Pose& to, const DubinsPath& path) const {
  thread_local Track track;
  track.clear();
  append_pieces(from, to, path, rho_, track);
  return airspace_.clears(track);
}

double Roadmap::clear_length(const Pose& from, const Pose& to) const {
  const DubinsPath path = shortest_dubins(from, to, rho_);
  return is_clear(from, to, path) ? path.length : kInfinity;
}

void Roadmap::relax(const Candidate& from, int index, std::vector<Candidate>& candidates,
                    double bound) const {
  const Pose& here = gates_[from.gate];
  for (Candidate& next : candidates) {
    if (next.closed) continue;
    const Pose& there = gates_[next.gate];
    const Vec span = there.at - here.at;
    const double allowed = std::min(next.reached, bound - next.exit) - from.reached;
    if (allowed <= 0 || dot(span, span) >= allowed * allowed) continue;
    const bool turns_back = dot(span, here.ahead) < -rho_ || dot(span, there.ahead) < -rho_;
    if (turns_back && dot(span, span) > 25 * rho_ * rho_) continue;
    const double length =
        between_gates_.get(from.gate, next.gate, [&] { return clear_length(here, there); });
    if (length < allowed) {
      next.reached = from.reached + length;
      next.parent = index;
    }
  }
}

// A* in which `candidates` are sorted by entry + exit. Their own entries and exits are checked
// only when the search comes to need them.
template <class CanEnter, class CanLeave>
std::optional<Roadmap::Way> Roadmap::search(std::vector<Candidate>& candidates, double bound,
                                            long& work, CanEnter can_enter,
                                            CanLeave can_leave) const {
  const auto estimate = [&](int i) { return candidates[i].reached + candidates[i].exit; };
  const int count = static_cast<int>(candidates.size());
  for (int next_entry = 0; work < kMostWork; work += count) {
    int index = -1;
    double least = bound;
    for (int i = 0; i < count; ++i) {
      if (!candidates[i].closed && estimate(i) < least) {
        least = estimate(i);
        index = i;
      }
    }
    for (; next_entry < count; ++next_entry) {
      Candidate& entered = candidates[next_entry];
      if (entered.entry + entered.exit >= least) break;
      if (entered.closed || !can_enter(entered)) continue;
      entered.reached = entered.entry;
      entered.parent = -1;
      index = next_entry++;
      break;
    }
    if (index < 0) break;
    Candidate& best = candidates[index];
    best.closed = true;
    if (can_leave(best)) {
      Way way{{}, estimate(index)};
      for (int i = index; i >= 0; i = candidates[i].parent) way.gates.push_back(candidates[i].gate);
      std::reverse(way.gates.begin(), way.gates.end());
      return way;
    }
    relax(best, index, candidates, bound);
  }
  return std::nullopt;
}

// Most detours are short, so the search sees only the gates in an ellipse, which grows on failure.
template <class Measure, class Enter, class Leave>
std::optional<Roadmap::Way> Roadmap::widen(Vec from, Vec to, double direct, double shorter_than,
                                           Measure measure, Enter enter, Leave leave) const {
  const auto once = [&](Check& check, auto is_clear, int gate) {
    if (check == Check::kPending) check = is_clear(gates_[gate]) ? Check::kClear : Check::kBlocked;
    return check == Check::kClear;
  };
  const auto can_enter = [&](Candidate& c) { return once(c.entry_check, enter, c.gate); };
  const auto can_leave = [&](Candidate& c) { return once(c.exit_check, leave, c.gate); };
  std::vector<Candidate> candidates;
  long work = 0;
  for (double slack = 0.02 * direct + 0.5 * rho_;; slack *= 3) {
    double bound = std::min(direct + slack, shorter_than);
    candidates.clear();
    const Vec middle = 0.5 * (from + to);
    for (std::size_t i = 0; i < gates_.size(); ++i) {
      const Vec at = gates_[i].at;
      if (4 * dot(at - middle, at - middle) < bound * bound &&
          distance(from, at) + distance(at, to) < bound) {
        candidates.push_back({static_cast<int>(i)});
      }
    }
    if (candidates.size() == gates_.size() && slack > 2 * kTrapReach * rho_) bound = shorter_than;
    measure(candidates);
    const auto too_long = [&](const Candidate& c) { return !(c.entry + c.exit < bound); };
    candidates.erase(std::remove_if(candidates.begin(), candidates.end(), too_long),
                     candidates.end());
    std::sort(candidates.begin(), candidates.end(), [](const Candidate& a, const Candidate& b) {
      return a.entry + a.exit < b.entry + b.exit;
    });
    if (std::any_of(candidates.begin(), candidates.end(), can_enter) &&
        std::any_of(candidates.begin(), candidates.end(), can_leave)) {
      if (auto way = search(candidates, bound, work, can_enter, can_leave)) return way;
    } else if (candidates.size() >= kTrapGates && slack > kTrapReach * rho_ + direct) {
      return std::nullopt;
    }
    if (bound >= shorter_than || work >= kMostWork) return std::nullopt;
  }
}

std::optional<Roadmap::Way> Roadmap::find_way(const Pose& from, const Pose& to,
                                              double shorter_than) const {
  const Frame frame{from.at, 1 / rho_};
  const auto measure = [&](std::vector<Candidate>& candidates) {
    Stage starts[2] = {frame.repeat(from), frame.repeat(from)};
    Stage ends[2] = {frame.repeat(to), frame.repeat(to)};
    float lengths[2 * kChoices];
    for (std::size_t first = 0; first < candidates.size(); first += kChoices) {
      const int count =
          static_cast<int>(std::min<std::size_t>(kChoices, candidates.size() - first));
      for (int i = 0; i < count; ++i) frame.put(ends[0], i, gates_[candidates[first + i].gate]);
      starts[1] = ends[0];
      batch_.dubins_pairs(starts, ends, 2, lengths);
      for (int i = 0; i < count; ++i) {
        candidates[first + i].entry = rho_ * lengths[i];
        candidates[first + i].exit = rho_ * lengths[kChoices + i];
      }
    }
  };
  return widen(
      from.at, to.at, shortest_dubins(from, to, rho_).length, shorter_than, measure,
      [&](const Pose& gate) { return clear_length(from, gate) < kInfinity; },
      [&](const Pose& gate) { return clear_length(gate, to) < kInfinity; });
}

std::optional<Roadmap::Way> Roadmap::find_way(Vec from, Vec to) const {
  const auto measure = [&](std::vector<Candidate>& candidates) {
    for (Candidate& candidate : candidates) {
      const Pose& gate = gates_[candidate.gate];
      candidate.entry = distance(from, gate.at);
      candidate.exit = distance(gate.at, to);
      if (dot(gate.at - from, gate.ahead) < 0) candidate.entry_check = Check::kBlocked;
      if (dot(to - gate.at, gate.ahead) < 0) candidate.exit_check = Check::kBlocked;
    }
  };
  return widen(
      from, to, distance(from, to), kInfinity, measure,
      [&](const Pose& gate) { return airspace_.clears(Piece::line(from, gate.at)); },
      [&](const Pose& gate) { return airspace_.clears(Piece::line(gate.at, to)); });
}

}  // namespace kdtspn
