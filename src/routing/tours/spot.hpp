// Where a waypoint sits in its site.
//
// A path that crosses a region is not held in place by it, and needs no waypoint there. So a
// waypoint that matters grazes the rim and turns away from it. That leaves one number and a side to
// search, where a free pose has three numbers.
#pragma once

#include <array>

#include "geometry/area.hpp"
#include "geometry/batch/frame.hpp"

namespace kdtspn {

// A spot before the trigonometry.
struct Choice {
  int side = 0;      // +1: grazing with the area on the left; -1: on the right; 0: a free pose
  double angle = 0;  // the rim parameter when grazing, else the heading
  Vec at;            // free poses only
};

struct Spot {
  Pose pose;
  double rim = 0;
  int side = 0;

  Choice choice() const { return {side, side == 0 ? pose.heading : rim, pose.at}; }
  Spot flown_backwards() const { return {reversed(pose), rim, -side}; }
};

Spot realise(const Area& area, const Choice& choice);

// The choice that grazes the area on this side, with this heading.
inline Choice graze(const Area& area, double heading, int side) {
  return {side, area.rim_facing(heading - side * kPi / 2), {}};
}

using Choices = std::array<Choice, kChoices>;

void fill_stage(const Frame& frame, const Area& area, const Choices& choices, Stage& stage);

}  // namespace kdtspn
