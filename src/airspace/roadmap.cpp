#include "airspace/roadmap.hpp"

#include <algorithm>

#include "airspace/gates.hpp"
#include "geometry/batch/frame.hpp"

namespace kdtspn {
namespace {

// A link that is longer than the straight line by this much, in rho, turns more than half a circle.
// Few such are ever clear or useful, so only a sample of them is kept.
constexpr double kLoopExcess = 1.3;
constexpr std::size_t kMostLoops = 24;
// A gate keeps its best links: short ones that turn little. This bounds the time and the memory.
constexpr std::size_t kMostLinks = 120;
constexpr double kTurningWeight = 10;
constexpr std::size_t kGatesForALink = 8;  // that are looked at first

}  // namespace

Roadmap::Roadmap(const Airspace& space, const Steering& turns, const std::vector<Pose>& fixed_poses,
                 const BatchRoutines& routines)
    : airspace(space),
      steering(turns),
      batch(routines),
      rho_(turns.rho()),
      gates_(place_gates(space, turns, fixed_poses)),
      sight_(space, gates_, rho_),
      links_(gates_.size()) {}

bool Roadmap::is_clear(const Pose& from, const Pose& to, const DubinsPath& path) const {
  thread_local Track track;
  track.clear();
  append_pieces(from, to, path, rho_, track);
  return airspace.clears(track);
}

bool Roadmap::is_clear(const Pose& from, const Pose& to, const Steering::Path& path) const {
  thread_local Track outline;
  outline.clear();
  steering.outline(from, to, path, outline);
  return airspace.clears(steering, from, to, path, outline);
}

double Roadmap::clear_length(const Pose& from, const Pose& to) const {
  const Steering::Path path = steering.shortest(from, to);
  return is_clear(from, to, path) ? path.length : kInfinity;
}

const std::vector<Roadmap::Link>& Roadmap::links_from(int gate) const {
  Links& entry = links_[gate];
  std::call_once(entry.once, [&] { entry.links = list_links(gate); });
  return entry.links;
}

std::vector<Roadmap::Link> Roadmap::list_links(int gate) const {
  struct Candidate {
    float rank;
    float length;
    int gate;
  };
  thread_local std::vector<Candidate> kept, loops;
  thread_local std::vector<int> seen;
  thread_local PoseRow poses;
  const Pose& from = gates_[gate];
  const Frame frame{from.at, 1 / rho_};
  // In a town the gates nearby are enough, except at its edge.
  for (const double range : {sight_.range_of(kGatesForALink * kMostLinks), kInfinity}) {
    sight_.gates_seen(from.at, range, seen);
    poses.resize(seen.size());
    for (std::size_t i = 0; i < seen.size(); ++i) poses.put(i, frame, gates_[seen[i]]);
    const float* lengths = poses.lengths_from(batch, frame.local(from));
    kept.clear();
    loops.clear();
    for (std::size_t i = 0; i < seen.size(); ++i) {
      if (seen[i] == gate) continue;
      const double length = rho_ * lengths[i];
      const double excess = length - 1.00001 * distance(from.at, gates_[seen[i]].at);
      (excess > kLoopExcess * rho_ ? loops : kept)
          .push_back({static_cast<float>(length + kTurningWeight * excess),
                      static_cast<float>(length), seen[i]});
    }
    if (kept.size() >= kMostLinks / 4) break;
  }
  if (kept.size() > kMostLinks) {
    std::nth_element(kept.begin(), kept.begin() + kMostLinks, kept.end(),
                     [](const Candidate& a, const Candidate& b) { return a.rank < b.rank; });
    kept.resize(kMostLinks);
  }
  const std::size_t count = std::min(loops.size(), kMostLoops);
  for (std::size_t i = 0; i < count; ++i) kept.push_back(loops[i * loops.size() / count]);

  std::vector<Link> links(kept.size());
  for (std::size_t i = 0; i < kept.size(); ++i) {
    links[i].gate = kept[i].gate;
    links[i].length = kept[i].length;
  }
  return links;
}

}  // namespace kdtspn
