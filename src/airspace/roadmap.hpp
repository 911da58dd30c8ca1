// The gates for one kind of aircraft, and the paths that link them. Links are listed and
// checked only when a search comes to them. Threads share that work, and no result depends on how
// much of it is done.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include "airspace/sight.hpp"
#include "geometry/batch/batch.hpp"

namespace kdtspn {

class Roadmap {
 public:
  struct Link {
    enum Check : std::uint8_t { kPending, kClear, kBlocked };
    int gate;
    float length;  // of the Dubins path
    // As it is, and flown backwards, which is another path for a banked aircraft in wind.
    mutable std::array<std::atomic<Check>, 2> checks{kPending, kPending};
    Check state(bool backwards) const { return checks[backwards].load(std::memory_order_relaxed); }
  };

  Roadmap(const Airspace& airspace, const Steering& steering, const std::vector<Pose>& fixed_poses,
          const BatchRoutines& batch);

  double rho() const { return rho_; }
  const Pose& gate(int index) const { return gates_[index]; }
  std::size_t gate_count() const { return gates_.size(); }
  const std::vector<Link>& links_from(int gate) const;

  bool is_clear(const Pose& from, const Pose& to, const DubinsPath& path) const;
  bool is_clear(const Pose& from, const Pose& to, const Steering::Path& path) const;

  // The length of the shortest path, or infinity when that path is not clear.
  double clear_length(const Pose& from, const Pose& to) const;

  const Airspace& airspace;
  const Steering steering;
  const BatchRoutines& batch;
  const Sight& sight() const { return sight_; }

 private:
  struct Links {
    std::once_flag once;
    std::vector<Link> links;
  };
  std::vector<Link> list_links(int gate) const;

  double rho_;
  std::vector<Pose> gates_;
  Sight sight_;
  mutable std::vector<Links> links_;
};

}  // namespace kdtspn
