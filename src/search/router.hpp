// Makes the leg between two waypoints.
#pragma once

#include <memory>
#include <unordered_map>
#include <vector>

#include "search/problem.hpp"

namespace kdtspn {

struct Detour {
  std::vector<int> gates;
  double inner_length = 0;  // from the first gate to the last
  Track track;              // the whole leg
};

struct Leg {
  enum class Kind : std::uint8_t {
    kNone,      // not flown: from an open tour's home back to its start
    kStraight,  // for the Euclidean search
    kDirect,    // `path`
    kDetour,    // `detour`
    kGuessed,   // something is in the way, and the length is an estimate
    kBlocked,   // no way round was found, and the length is a penalty
  };
  Kind kind = Kind::kNone;
  double length = 0;
  DubinsPath path;
  std::shared_ptr<const Detour> detour;

  bool has_track() const {
    return kind == Kind::kStraight || kind == Kind::kDirect || kind == Kind::kDetour;
  }
};

// The two ends of a leg, and who flies it.
struct Hop {
  int tour;
  int from_site;
  int to_site;
  const Pose& from;
  const Pose& to;
};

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
  Leg through(const Hop& hop, const std::vector<int>& gates) const;

  // Whether a leg this long between the two sites could come near anything forbidden.
  bool may_collide(int from_site, int to_site, double length) const {
    return problem_->sites[from_site].room + problem_->sites[to_site].room < length;
  }

  // Valid until the next call. It is never empty: a leg of no length gives a point.
  const Track& track(const Hop& hop, const Leg& leg) const;

 private:
  Leg blocked(const Hop& hop) const;

  const Problem* problem_;
  bool curved_ = false;
  std::unordered_map<std::uint64_t, std::vector<int>> remembered_gates_;
  mutable Track track_;
};

}  // namespace kdtspn
