// Makes the leg between two waypoints.
#pragma once

#include <unordered_map>
#include <vector>

#include "routing/common/leg.hpp"
#include "routing/common/problem.hpp"
#include "routing/common/random.hpp"

namespace kdtspn {

class Router {
 public:
  explicit Router(const Problem& problem) : problem_(&problem) {}

  // The search starts with straight legs, as if rho were zero.
  bool is_curved() const { return curved_; }
  void start_curving() { curved_ = true; }

  // Cheap: where the shortest path is not clear, it only guesses.
  Leg sketch(const Hop& hop) const;

  // Turns a guessed leg into one that can be flown, or a blocked one. Unless `thorough`, it settles
  // for the gates that last served between like poses.
  Leg resolve(const Hop& hop, bool thorough);

  // A blocked leg when the way through these gates is not clear.
  Leg through(const Hop& hop, const std::vector<Pose>& gates) const;

  // Moves and drops a detour's gates, by trial, to shorten it. Other legs come back as they are.
  Leg pull_taut(const Hop& hop, const Leg& leg, Random& random);

  // Sets the leg's delay, if it may have one and that is not yet known.
  void time(const Hop& hop, Leg& leg) const;

  std::optional<Way> find_way(int tour, const std::vector<Stop>& stops, double shorter_than,
                              Effort effort) {
    return kdtspn::find_way(problem_->roadmap(tour), stops, shorter_than, effort, expansions_);
  }
  // Of all the searches for a way so far; see way.hpp.
  std::int64_t expansions() const { return expansions_; }

  // Whether a leg this long between the two sites could come near anything forbidden.
  bool may_collide(int from_site, int to_site, double length) const {
    return problem_->sites[from_site].room + problem_->sites[to_site].room < length;
  }

  // Valid until the next call. It is never empty: a leg of no length gives a point.
  const Track& track(const Hop& hop, const Leg& leg) const;

 private:
  // What is known of the legs between two sites, for like poses.
  struct Memory {
    std::shared_ptr<const Detour> detour;  // the last that served
    unsigned failures = 0;                 // since then
  };

  Leg sketch_banked(const Hop& hop) const;
  Leg direct(const Hop& hop, const Steering::Path& path) const;
  Leg blocked(const Hop& hop) const;
  bool has_allowed_ends(const Hop& hop) const;
  Memory& memory_of(const Hop& hop);

  const Problem* problem_;
  bool curved_ = false;
  std::int64_t expansions_ = 0;
  std::unordered_map<std::uint64_t, Memory> memories_;
  mutable Track track_;
};

}  // namespace kdtspn
