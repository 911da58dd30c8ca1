// How one kind of aircraft joins two poses: by a Dubins path, or within its bank and roll rate.
#pragma once

#include <memory>
#include <vector>

#include "geometry/banked/arcs.hpp"
#include "geometry/dubins.hpp"
#include "geometry/pace.hpp"

namespace kdtspn {

class Steering {
 public:
  struct Banked {
    BankedSolver solver;
    ArcTolerance tolerance;
    Pace pace;
  };
  struct Path {
    // Metres. For a banked aircraft in wind, it is the even part of the time (see pace.hpp) at the
    // mean speed, so that the shortest tour is the fastest.
    double length = kInfinity;
    DubinsPath dubins;
    BankedPath banked;
  };

  explicit Steering(double rho) : rho_(rho) {}
  Steering(const BankedSolver& solver, ArcTolerance tolerance);

  // Of a banked aircraft, the radius of its turns through the air.
  double rho() const { return rho_; }
  // Null for Dubins paths.
  const Banked* banked() const { return banked_.get(); }
  bool operator==(const Steering& other) const {
    return rho_ == other.rho_ && banked_ == other.banked_;
  }

  // The pose, with the bank that makes this curvature over the ground.
  Pose turning(Pose pose, double curvature) const;

  Path shortest(const Pose& from, const Pose& to) const;
  // Also longer ones, for when that is not clear.
  std::vector<Path> paths(const Pose& from, const Pose& to) const;
  // Of a banked aircraft: quicker, and infinite unless it is shorter than asked.
  double estimate(const AirPose& from, const AirPose& to, double shorter_than = kInfinity) const;

  // Both append. An outline has few pieces, and is good for lengths, times and heights.
  void append(const Pose& from, const Pose& to, const Path& path, Track& track) const;
  void outline(const Pose& from, const Pose& to, const Path& path, Track& track) const;

  // Flies `length` metres through the air toward a turn to the left (+1) or right (-1), or level
  // flight (0), appends that, and returns the pose at its end.
  Pose advance(const Pose& from, int turn, double length, Track& track) const;

 private:
  double length_for(double seconds, Vec span) const {
    return (seconds - banked_->pace.drift_seconds(span)) * banked_->pace.mean_speed();
  }

  double rho_;
  std::shared_ptr<const Banked> banked_;
};

}  // namespace kdtspn
