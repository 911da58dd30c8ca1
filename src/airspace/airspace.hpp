// Where a path may go: outside the no-fly zones and inside the fence, by the clearance.
#pragma once

#include <vector>

#include "geometry/box.hpp"
#include "geometry/steering.hpp"

namespace kdtspn {

class Airspace {
 public:
  // A closed outline with the forbidden side on its left, to be kept `reach` away from.
  // One corner makes a disk; a clockwise outline is a fence.
  struct Outline {
    std::vector<Vec> corners;
    double reach;
  };

  explicit Airspace(std::vector<Outline> outlines);

  bool is_open() const { return outlines_.empty(); }
  const std::vector<Outline>& outlines() const { return outlines_; }
  bool is_fence(std::size_t outline) const {
    return std::count(fences_.begin(), fences_.end(), outline) > 0;
  }

  bool allows(Vec point) const;

  // These look only at the boundaries, so the path must begin at an allowed point.
  bool clears(const Piece& piece) const { return is_open() || clears(piece, box_of(piece), 0); }
  bool clears(const Track& track) const;
  // Judges the path itself, for the price of its `outline` wherever that is enough.
  bool clears(const Steering& steering, const Pose& from, const Pose& to,
              const Steering::Path& path, const Track& outline) const;

  // False for a pose too near a wall ahead to turn away from it.
  bool can_leave(const Pose& pose, double rho) const;
  bool can_fly_through(const Pose& pose, double rho) const {
    return allows(pose.at) && can_leave(pose, rho) && can_leave(reversed(pose), rho);
  }

  // The distance to the nearest boundary, and that boundary's direction.
  struct Room {
    double distance = kInfinity;
    Vec along{1, 0};
  };
  Room room_at(Vec point) const;

  // Whether `test` holds for any corner of an outline in the box.
  template <class Test>
  bool any_corner(const Box& box, const Test& test, int index = 0) const {
    if (is_open() || !tree_[index].box.overlaps(box)) return false;
    const Branch& branch = tree_[index];
    if (branch.wall >= 0) return test(walls_[branch.wall].a);
    return any_corner(box, test, index + 1) || any_corner(box, test, branch.second_child);
  }

 private:
  struct Wall {
    Vec a;
    Vec b;
    double reach;
    int outline;
  };
  // A bounding-box tree over the walls; the first child follows its parent.
  struct Branch {
    Box box;
    int second_child = -1;
    int wall = -1;
  };

  static Box box_of(const Piece& piece);
  int build_tree(int begin, int end);
  bool clears(const Piece& piece, const Box& box, int branch) const;
  bool can_go_on(const Pose& pose, double rho, int steps, int turn) const;
  void find_crossings(Vec point, int branch, std::vector<int>& outlines) const;
  void find_room(Vec point, int branch, Room& room) const;

  std::vector<Outline> outlines_;
  std::vector<int> fences_;  // among the outlines
  std::vector<Wall> walls_;
  std::vector<Branch> tree_;
};

}  // namespace kdtspn
