// Shortest ways round the forbidden areas for one turning radius: A* over Dubins paths between
// gates.
#pragma once

#include <optional>
#include <vector>

#include "airspace/airspace.hpp"
#include "airspace/memo.hpp"
#include "batch/batch.hpp"
#include "geometry/dubins.hpp"

namespace kdtspn {

class Roadmap {
 public:
  Roadmap(const Airspace& airspace, double rho, const std::vector<Pose>& fixed_poses,
          const BatchRoutines& batch);

  double rho() const { return rho_; }
  const Pose& gate(int index) const { return gates_[index]; }

  bool is_clear(const Pose& from, const Pose& to, const DubinsPath& path) const;

  // The length of the shortest Dubins path, or infinity when that path is not clear.
  double clear_length(const Pose& from, const Pose& to) const;

  struct Way {
    std::vector<int> gates;
    double length;
  };
  std::optional<Way> find_way(const Pose& from, const Pose& to, double shorter_than) const;

  // The same between points, with any heading at either end.
  std::optional<Way> find_way(Vec from, Vec to) const;

 private:
  struct Candidate;
  template <class Measure, class Enter, class Leave>
  std::optional<Way> widen(Vec from, Vec to, double direct, double shorter_than, Measure measure,
                           Enter enter, Leave leave) const;
  template <class CanEnter, class CanLeave>
  std::optional<Way> search(std::vector<Candidate>& candidates, double bound, long& work,
                            CanEnter can_enter, CanLeave can_leave) const;
  void relax(const Candidate& from, int index, std::vector<Candidate>& candidates,
             double bound) const;

  const Airspace& airspace_;
  const BatchRoutines& batch_;
  double rho_;
  std::vector<Pose> gates_;
  PairMemo between_gates_;
};

}  // namespace kdtspn
