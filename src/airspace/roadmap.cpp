#include "airspace/roadmap.hpp"

#include <algorithm>

#include "airspace/gates.hpp"
#include "batch/frame.hpp"

namespace kdtspn {
namespace {

// Bounds the time that a query with no answer can take.
constexpr int kMostExpansions = 3000;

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
    const double length = between_gates_.get(from.gate, next.gate, [&] { return clear_length(here, there); });
    if (length < allowed) {
      next.reached = from.reached + length;
      next.parent = index;
    }
  }
}

// Paths from the start and to the goal are checked only when the search comes to need them.
template <class Enter, class Leave>
std::optional<Roadmap::Way> Roadmap::search(std::vector<Candidate>& candidates, double bound,
                                            int& expansions, Enter enter, Leave leave) const {
  const auto can_leave = [&](Candidate& candidate) {
    if (candidate.exit_check == Check::kPending) {
      candidate.exit_check = leave(gates_[candidate.gate]) ? Check::kClear : Check::kBlocked;
    }
    return candidate.exit_check == Check::kClear;
  };
  if (std::none_of(candidates.begin(), candidates.end(), can_leave)) return std::nullopt;
  while (expansions < kMostExpansions) {
    int index = -1;
    double least = bound;
    for (std::size_t i = 0; i < candidates.size(); ++i) {
      const Candidate& c = candidates[i];
      const double estimate = (c.entry_check == Check::kPending ? c.entry : c.reached) + c.exit;
      if (!c.closed && estimate < least) {
        least = estimate;
        index = static_cast<int>(i);
      }
    }
    if (index < 0) break;
    Candidate& best = candidates[index];
    if (best.entry_check == Check::kPending) {
      best.entry_check = enter(gates_[best.gate]) ? Check::kClear : Check::kBlocked;
      if (best.entry_check == Check::kBlocked) continue;
      best.reached = best.entry;
      best.parent = -1;
    }
    best.closed = true;
    if (can_leave(best)) {
      Way way{{}, best.reached + best.exit};
      for (int i = index; i >= 0; i = candidates[i].parent) way.gates.push_back(candidates[i].gate);
      std::reverse(way.gates.begin(), way.gates.end());
      return way;
    }
    ++expansions;
    relax(best, index, candidates, bound);
  }
  return std::nullopt;
}

// Most detours are short, so the search sees only the gates in an ellipse, which grows on failure.
template <class Measure, class Enter, class Leave>
std::optional<Roadmap::Way> Roadmap::widen(Vec from, Vec to, double direct, double shorter_than,
                                           Measure measure, Enter enter, Leave leave) const {
  std::vector<Candidate> candidates;
  int expansions = 0;
  for (double slack = 0.1 * direct + 0.5 * rho_;; slack *= 3) {
    double bound = std::min(direct + slack, shorter_than);
    candidates.clear();
    for (std::size_t i = 0; i < gates_.size(); ++i) {
      if (distance(from, gates_[i].at) + distance(gates_[i].at, to) < bound) {
        candidates.push_back({static_cast<int>(i)});
      }
    }
    if (candidates.size() == gates_.size() && slack > 20 * rho_) bound = shorter_than;
    measure(candidates);
    const auto too_long = [&](const Candidate& c) { return !(c.entry + c.exit < bound); };
    candidates.erase(std::remove_if(candidates.begin(), candidates.end(), too_long), candidates.end());
    if (auto way = search(candidates, bound, expansions, enter, leave)) return way;
    if (bound >= shorter_than || expansions >= kMostExpansions) return std::nullopt;
  }
}

std::optional<Roadmap::Way> Roadmap::find_way(const Pose& from, const Pose& to, double shorter_than) const {
  const Frame frame{from.at, 1 / rho_};
  const auto measure = [&](std::vector<Candidate>& candidates) {
    Stage starts[2] = {frame.repeat(from), frame.repeat(from)};
    Stage ends[2] = {frame.repeat(to), frame.repeat(to)};
    float lengths[2 * kChoices];
    for (std::size_t first = 0; first < candidates.size(); first += kChoices) {
      const int count = static_cast<int>(std::min<std::size_t>(kChoices, candidates.size() - first));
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
