#include "geometry/steering.hpp"

namespace kdtspn {

Steering::Steering(const BankedSolver& solver, ArcTolerance tolerance)
    : rho_(solver.airspeed * solver.roll.centre().y),
      banked_(std::make_shared<Banked>(
          Banked{solver, tolerance, Pace(solver.airspeed, solver.airspeed * solver.drift)})) {}

Pose Steering::turning(Pose pose, double curvature) const {
  pose.bank = banked_ && curvature != 0 ? banked_->solver.bank_for(pose, curvature) : 0;
  return pose;
}

Steering::Path Steering::shortest(const Pose& from, const Pose& to) const {
  if (!banked_) {
    const DubinsPath path = shortest_dubins(from, to, rho_);
    return {path.length, path, {}};
  }
  const BankedSolver& solver = banked_->solver;
  const BankedPath path = solver.fastest(solver.in_air(from), solver.in_air(to));
  return {length_for(path.seconds, to.at - from.at), {}, path};
}

std::vector<Steering::Path> Steering::paths(const Pose& from, const Pose& to) const {
  std::vector<Path> found;
  if (!banked_) {
    found.reserve(6);
    for (const DubinsPath& path : dubins_words(from, to, rho_))
      found.push_back({path.length, path, {}});
    return found;
  }
  const BankedSolver& solver = banked_->solver;
  for (const BankedPath& path : solver.alternatives(solver.in_air(from), solver.in_air(to)))
    found.push_back({length_for(path.seconds, to.at - from.at), {}, path});
  return found;
}

double Steering::estimate(const AirPose& from, const AirPose& to, double shorter_than) const {
  const Vec span = to.at - from.at;
  const double seconds =
      shorter_than / banked_->pace.mean_speed() + banked_->pace.drift_seconds(span);
  return length_for(
      banked_->solver.fastest(from, to, BankedSolver::Effort::kEstimate, seconds).seconds, span);
}

void Steering::append(const Pose& from, const Pose& to, const Path& path, Track& track) const {
  if (!banked_) return append_pieces(from, to, path.dubins, rho_, track);
  if (path.length < kInfinity)
    ArcWriter(banked_->solver, from, banked_->tolerance, track).fly(path.banked, to.bank);
}

void Steering::outline(const Pose& from, const Pose& to, const Path& path, Track& track) const {
  if (!banked_) return append_pieces(from, to, path.dubins, rho_, track);
  if (path.length < kInfinity)
    ArcWriter(banked_->solver, from, kOutline, track).fly(path.banked, to.bank);
}

Pose Steering::advance(const Pose& from, int turn, double length, Track& track) const {
  if (!banked_) {
    const Pose next = advanced(from, turn, rho_, length);
    track.push_back(piece_between(from, next, turn, rho_, length));
    return next;
  }
  const double limit = banked_->solver.roll.to_limit(), seconds = length / banked_->solver.airspeed;
  const double needed = (turn - from.bank) * limit;
  ArcWriter writer(banked_->solver, from, banked_->tolerance, track);
  writer.roll_to(std::abs(needed) <= seconds ? turn * limit
                                             : from.bank * limit + sign(needed) * seconds);
  writer.hold(seconds - std::abs(needed));
  return writer.pose();
}

}  // namespace kdtspn
