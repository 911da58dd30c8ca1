// Measures runs, and makes the links between them. Lanes meet again and again, so it remembers.
#pragma once

#include <unordered_map>

#include "jobs/work.hpp"

namespace kdtspn {

class Linker {
 public:
  explicit Linker(const Work& work);

  // Sets the run's key, delay and `is_blocked` for this aircraft, unless it has them.
  void measure(int tour, Run& run) {
    if (run.kind != work_->kinds[tour]) measure_anew(tour, run);
  }
  static std::uint64_t key_of(const Run& from, const Run& to) { return from.key * 31 + ~to.key; }

  // The length of the link if the aircraft can fly straight on, its run-in being done by then.
  std::optional<double> straight_on(int tour, const Run& from, const Run& to) const;

  // These take measured runs. Where the shortest path is not clear, a sketch may only guess.
  Link sketch(int tour, const Run& from, const Run& to);
  Link resolve(int tour, const Run& from, const Run& to, bool thorough);
  Link pull_taut(int tour, const Run& from, const Run& to, Random& random);

  // Of `from.link`.
  void append_link(int tour, const Run& from, const Run& to, Track& track) const;

  std::int64_t expansions() const { return router_.expansions(); }

 private:
  void measure_anew(int tour, Run& run);
  Link remember(int tour, const Run& from, const Run& to, Leg leg, bool is_sketch);
  std::uint64_t cells_of(int tour, const Run& from, const Run& to) const;
  Hop hop(int tour, const Run& from, const Run& to, const Pose& gate) const {
    return {tour, work_->site_of(from.job), work_->site_of(to.job), from.exit, gate};
  }

  const Work* work_;
  Router router_;
  std::vector<Link> known_;
  std::unordered_map<std::uint64_t, double> ways_round_;  // metres, by the cells of both ends
  Track track_;
};

}  // namespace kdtspn
