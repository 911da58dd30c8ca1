// Measures visits, and makes the links between them. Lanes meet again and again, so it remembers.
#pragma once

#include <unordered_map>

#include "routing/tasks/task_problem.hpp"

namespace kdtspn {

class Linker {
 public:
  explicit Linker(const TaskProblem& work);

  // Sets the visit's key, delay and `is_blocked` for this aircraft, unless it has them.
  void measure(int tour, Visit& visit) {
    if (visit.kind != work_->kinds[tour]) measure_anew(tour, visit);
  }
  static std::uint64_t key_of(const Visit& from, const Visit& to) {
    return from.key * 31 + ~to.key;
  }

  // The length of the link if the aircraft can fly straight on, its run-in being done by then.
  std::optional<double> straight_on(int tour, const Visit& from, const Visit& to) const;

  // These take measured visits. Where the shortest path is not clear, a sketch may only guess.
  Link sketch(int tour, const Visit& from, const Visit& to);
  Link resolve(int tour, const Visit& from, const Visit& to, bool thorough);
  Link pull_taut(int tour, const Visit& from, const Visit& to, Random& random);
  // Up to about `extra` metres longer than `from.link`, for where there is no room to hold. It may
  // be blocked.
  Link longer(int tour, const Visit& from, const Visit& to, double extra, Random& random);

  // Of `from.link`.
  void append_link(int tour, const Visit& from, const Visit& to, Track& track) const;
  // The distance to each of the link's poses, if it begins after `flown` metres, and the bank
  // there.
  void append_joints(int tour, const Visit& from, double flown,
                     std::vector<std::array<double, 2>>& joints) const;

  std::int64_t expansions() const { return router_.expansions(); }

 private:
  void measure_anew(int tour, Visit& visit);
  Span altitudes_at(int tour, const Visit& visit, bool is_entry) const;
  double climbing_pause(int tour, const Visit& from, const Visit& to, double seconds) const;
  void refit_stay(int tour, Visit& visit) const;
  HoldingRoom room_on(int tour, const Pose& start, const Track& leg) const;
  std::vector<Pose> gates_via(int tour, const Pose& from, const Pose& via, const Pose& to);
  Link link_for(int tour, const Visit& from, const Visit& to, Leg leg, bool is_sketch);
  Link remember(int tour, const Visit& from, const Visit& to, Leg leg, bool is_sketch);
  std::uint64_t cells_of(int tour, const Visit& from, const Visit& to) const;
  Hop hop(int tour, const Visit& from, const Visit& to, const Pose& gate) const {
    return {tour, work_->site_of(from.task), work_->site_of(to.task), from.exit, gate};
  }

  const TaskProblem* work_;
  Router router_;
  std::vector<Link> known_;
  std::unordered_map<std::uint64_t, double> ways_round_;  // metres, by the cells of both ends
  Track track_;
};

}  // namespace kdtspn
