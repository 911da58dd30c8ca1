// What one aircraft's track is repaired within. None of it changes.
#pragma once

#include <memory>
#include <vector>

#include "altitude/climb.hpp"
#include "geometry/area.hpp"
#include "geometry/steering.hpp"

namespace kdtspn {

struct RepairProblem {
  std::shared_ptr<const HeightLimits> height_limits;
  Airspace airspace;
  Steering steering;
  Pace pace;
  Climber climber;
  double step;              // between the samples of a track
  std::vector<Area> areas;  // of the regions
  // For each region, the metres above the ground that are asked for: there, and on the pass that
  // leaves it.
  std::vector<std::array<Span, 2>> heights;

  Span heights_at(int region) const { return region < 0 ? Span{} : heights[region][0]; }
  Span heights_after(int region) const { return region < 0 ? Span{} : heights[region][1]; }

  // Fills the track with the outline of the shortest path. It is never empty.
  Track& join(const Pose& from, const Pose& to, Track& track) const {
    track.clear();
    steering.outline(from, to, steering.shortest(from, to), track);
    if (track.empty()) track.push_back(Piece::line(from.at, from.at));
    return track;
  }
  // `track` is what join() made of these poses.
  bool clears(const Pose& from, const Pose& to, const Track& track) const {
    if (!steering.banked()) return airspace.clears(track);
    if (airspace.is_open()) return distance(track.back().to, to.at) < 1e-3;
    return airspace.clears(steering, from, to, steering.shortest(from, to), track);
  }
  Stretch gauge(const Track& track, const Setting& setting) const {
    return kdtspn::gauge(*height_limits, climber, pace, track, setting, step);
  }
  double pause(const Stretch& stretch) const {
    return stretch.pause(climber.climb_rate, climber.sink_rate);
  }
};

}  // namespace kdtspn
