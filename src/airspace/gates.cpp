#include "airspace/gates.hpp"

#include <algorithm>

namespace kdtspn {
namespace {

constexpr double kStep = kTau / 24;  // between the normals of neighbouring gates
// On a finely drawn outline, gates nearer than both of these (in rho, and in radians) are left out.
constexpr double kLeastSpacing = 0.3;
constexpr double kLeastTurn = kStep / 3;
constexpr int kMostGatesOnAnEdge = 6;

class GatePlacer {
 public:
  GatePlacer(const Airspace& airspace, double rho) : airspace_(airspace), rho_(rho) {}

  void skirt(const Airspace::Outline& outline) {
    // Between two gates on a circle wider than rho the path is a chord, which must clear it too.
    const double wider = std::max(outline.reach - rho_, 0.0);
    const double offset =
        outline.reach + wider * (1 / std::cos(kStep / 2) - 1) + 1e-3 + 1e-4 * rho_;
    const std::vector<Vec>& corners = outline.corners;
    const std::size_t count = corners.size();
    if (count == 1) return round_corner(corners[0], offset, 0, kTau - kStep);
    for (std::size_t i = 0; i < count; ++i) {
      const Vec before = corners[i] - corners[(i + count - 1) % count];
      const Vec edge = corners[(i + 1) % count] - corners[i];
      const double turn = std::atan2(cross(before, edge), dot(before, edge));
      if (turn > 0) round_corner(corners[i], offset, bearing(before) - kPi / 2, turn);
      follow_edge(corners[i], edge, offset);
    }
  }

  void circle(const Pose& pose) {
    for (const int turn : {1, -1}) {
      for (int eighth = 1; eighth < 8; ++eighth) {
        const double angle = eighth * kTau / 8;
        add(make_pose(Piece::arc(pose, turn, rho_, angle).to, wrap(pose.heading + turn * angle)));
      }
    }
  }

  std::vector<Pose> gates;

 private:
  void round_corner(Vec corner, double offset, double first_normal, double turn) {
    if (turn < kStep) {
      // Where gates are left out, the path between those that remain is a chord.
      const double sagitta = turn < kLeastTurn ? kLeastSpacing * rho_ * kLeastTurn / 2 : 0;
      return add_both_ways(corner, offset + sagitta, first_normal + turn / 2, sagitta > 0);
    }
    const int steps = static_cast<int>(std::ceil(turn / kStep - 1e-9));
    for (int i = 0; i <= steps; ++i) add_both_ways(corner, offset, first_normal + turn * i / steps);
  }

  // For turning round beside a wall, and for following one into a bay.
  void follow_edge(Vec corner, Vec edge, double offset) {
    const double inset = rho_ + offset;
    const double usable = norm(edge) - 2 * inset;
    if (usable <= 0) return;
    const int steps =
        static_cast<int>(std::clamp(usable / (3 * rho_), 1.0, kMostGatesOnAnEdge - 1.0));
    for (int i = 0; i <= steps; ++i) {
      add_both_ways(corner + (inset + usable * i / steps) * unit(edge), offset,
                    bearing(edge) - kPi / 2);
    }
  }

  void add_both_ways(Vec on_outline, double offset, double normal, bool is_optional = false) {
    const Pose pose = make_pose(on_outline + offset * direction(normal), wrap(normal + kPi / 2));
    const bool is_like_last = distance(pose.at, last_.at) < kLeastSpacing * rho_ &&
                              dot(pose.ahead, last_.ahead) > std::cos(kLeastTurn);
    if (is_optional && is_like_last) return;
    last_ = pose;
    add(pose);
    add(reversed(pose));
  }

  void add(const Pose& pose) {
    if (airspace_.can_fly_through(pose, rho_)) gates.push_back(pose);
  }

  const Airspace& airspace_;
  double rho_;
  Pose last_{{kInfinity, kInfinity}};
};

}  // namespace

std::vector<Pose> place_gates(const Airspace& airspace, double rho,
                              const std::vector<Pose>& fixed_poses) {
  if (airspace.is_open()) return {};
  GatePlacer placer(airspace, rho);
  for (const Airspace::Outline& outline : airspace.outlines()) placer.skirt(outline);
  for (const Pose& pose : fixed_poses) {
    if (airspace.room_at(pose.at).distance < 4 * rho) placer.circle(pose);
  }
  return placer.gates;
}

}  // namespace kdtspn
