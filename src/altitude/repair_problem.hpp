// What one aircraft's track is repaired within. None of it changes.
#pragma once

#include <memory>
#include <vector>

#include "altitude/climb.hpp"
#include "geometry/area.hpp"
#include "geometry/dubins.hpp"

namespace kdtspn {

struct RepairProblem {
  std::shared_ptr<const HeightLimits> height_limits;
  Airspace airspace;
  double rho;
  Pace pace;
  Climber climber;
  double step;              // between the samples of a track
  std::vector<Area> areas;  // of the regions

  // Fills the track with the shortest path. It is never empty.
  Track& join(const Pose& from, const Pose& to, Track& track) const {
    track.clear();
    append_pieces(from, to, shortest_dubins(from, to, rho), rho, track);
    if (track.empty()) track.push_back(Piece::line(from.at, from.at));
    return track;
  }
  Stretch gauge(const Track& track, const Setting& setting) const {
    return kdtspn::gauge(*height_limits, climber, pace, track, setting, step);
  }
  double pause(const Stretch& stretch) const {
    return stretch.pause(climber.climb_rate, climber.sink_rate);
  }
};

}  // namespace kdtspn
