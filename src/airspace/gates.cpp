#include "airspace/gates.hpp"

#include <algorithm>
#include <array>
#include <set>
#include <utility>

namespace kdtspn {
namespace {

constexpr double kStep = kTau / 24;  // between the normals of neighbouring gates
// On a finely drawn outline, gates nearer than both of these (in rho, and in radians) are left out.
constexpr double kLeastSpacing = 0.3;
constexpr double kLeastTurn = kStep / 3;
constexpr int kMostGatesOnAnEdge = 6;
// Among more outlines than this, the small ones get half as many gates.
constexpr std::size_t kTown = 200;
// A channel is narrower than this, in rho, and is probed for at this spacing.
constexpr double kChannelWidth = 2;
constexpr double kChannelSpacing = 0.4;
constexpr double kMostChannelProbes = 40000;
// In rho. Beside an outline with a shorter perimeter, the gates at its corners serve.
constexpr double kSmallPerimeter = 5;
constexpr double kRollingRoom = 0.1;  // in rho

double perimeter_of(const Airspace::Outline& outline) {
  double length = kTau * outline.reach;
  Vec before = outline.corners.back();
  for (const Vec corner : outline.corners)
    length += distance(std::exchange(before, corner), corner);
  return length;
}

class GatePlacer {
 public:
  GatePlacer(const Airspace& airspace, double rho) : airspace_(airspace), rho_(rho) {
    double perimeter = 0;
    for (const Airspace::Outline& outline : airspace.outlines()) perimeter += perimeter_of(outline);
    spacing_ = std::max(kChannelSpacing * rho, perimeter / kMostChannelProbes);
  }

  // Between two gates on a circle wider than the `tightest` turn, the path is a chord. It must
  // clear the circle too, when the gates are `steps` apart; and by `room` metres more.
  void skirt(const Airspace::Outline& outline, double tightest, int steps, double room) {
    const double wider = std::max(outline.reach - tightest, 0.0);
    const double offset =
        outline.reach + wider * (1 / std::cos(steps * kStep / 2) - 1) + 1e-3 + 1e-4 * rho_ + room;
    const std::vector<Vec>& corners = outline.corners;
    const std::size_t count = corners.size();
    const bool is_building = airspace_.outlines().size() > kTown && outline.reach < rho_ &&
                             perimeter_of(outline) < kSmallPerimeter * rho_;
    corner_step_ = is_building || steps > 1 ? 2 * kStep : kStep;
    if (count == 1) return round_corner(corners[0], offset, 0, kTau - corner_step_);
    for (std::size_t i = 0; i < count; ++i) {
      const Vec before = corners[i] - corners[(i + count - 1) % count];
      const Vec edge = corners[(i + 1) % count] - corners[i];
      const double turn = std::atan2(cross(before, edge), dot(before, edge));
      if (turn > 0) round_corner(corners[i], offset, bearing(before) - kPi / 2, turn);
      follow_edge(corners[i], edge, offset);
    }
  }

  // A path through a channel may have to swing wide of the wall that it bends round.
  void follow_channels(const Airspace::Outline& outline) {
    if (perimeter_of(outline) < kSmallPerimeter * rho_) return;
    const std::vector<Vec>& corners = outline.corners;
    const std::size_t count = corners.size();
    double next = 0;  // how far on the next probe is
    const auto walk = [&](double length, auto probe_at) {
      for (; next < length; next += spacing_) probe_at(next / length);
      next -= length;
    };
    for (std::size_t i = 0; i < count; ++i) {
      const Vec before = corners[i] - corners[(i + count - 1) % count];
      const Vec edge = corners[(i + 1) % count] - corners[i];
      const double turn = count == 1 ? kTau : std::atan2(cross(before, edge), dot(before, edge));
      walk(std::max(turn, 0.0) * outline.reach, [&](double share) {
        probe(corners[i], outline.reach, bearing(before) - kPi / 2 + share * turn);
      });
      walk(norm(edge), [&](double share) {
        probe(corners[i] + share * edge, outline.reach, bearing(edge) - kPi / 2);
      });
    }
  }

  void circle(const Pose& pose) {
    for (const int turn : {1, -1}) {
      for (int eighth = 1; eighth < 8; ++eighth) {
        const double angle = eighth * kTau / 8;
        add_pair(advanced(pose, turn, rho_, angle * rho_));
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
    const int steps = static_cast<int>(std::ceil(turn / corner_step_ - 1e-9));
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

  void probe(Vec on_outline, double reach, double normal) {
    const Vec outwards = direction(normal);
    const Vec foot = on_outline + (reach + 1e-3) * outwards;
    const auto is_free = [&](double width) {
      return airspace_.clears(Piece::line(foot, foot + width * outwards));
    };
    double width = 0;
    double step = kChannelWidth * rho_;
    if (is_free(step)) return;
    for (int halvings = 0; halvings < 8; ++halvings) {
      step /= 2;
      if (is_free(width + step)) width += step;
    }
    if (width == 0) return;
    const Pose pose = make_pose(foot + (width / 2) * outwards, wrap(normal + kPi / 2));
    // The wall opposite gives much the same gates.
    const Vec cell = (1 / std::min(spacing_, rho_)) * pose.at;
    const auto axis = std::llround(2 * pose.heading / kStep) % std::llround(kTau / kStep);
    if (channel_cells_.insert({std::llround(cell.x), std::llround(cell.y), axis}).second)
      add_pair(pose);
  }

  void add_pair(const Pose& pose) {
    if (airspace_.can_fly_through(pose, rho_)) gates.insert(gates.end(), {pose, reversed(pose)});
  }

  void add_both_ways(Vec on_outline, double offset, double normal, bool is_optional = false) {
    const Pose pose = make_pose(on_outline + offset * direction(normal), wrap(normal + kPi / 2));
    const bool is_like_last = distance(pose.at, last_.at) < kLeastSpacing * rho_ &&
                              dot(pose.ahead, last_.ahead) > std::cos(kLeastTurn);
    if (is_optional && is_like_last) return;
    last_ = pose;
    add_pair(pose);
  }

  const Airspace& airspace_;
  double rho_;
  double corner_step_ = kStep;
  double spacing_;  // of the probes for channels
  std::set<std::array<long long, 3>> channel_cells_;
  Pose last_{{kInfinity, kInfinity}};
};

}  // namespace

std::vector<Pose> place_gates(const Airspace& airspace, const Steering& steering,
                              const std::vector<Pose>& fixed_poses) {
  if (airspace.is_open()) return {};
  const double rho = steering.rho();
  GatePlacer placer(airspace, rho);
  for (const Airspace::Outline& outline : airspace.outlines()) {
    placer.skirt(outline, steering.banked() ? 0 : rho, 1, 0);
    // A banked aircraft is level at a gate, and may have no room to roll between two that are near.
    if (steering.banked()) placer.skirt(outline, 0, 4, kRollingRoom * rho);
    placer.follow_channels(outline);
  }
  for (const Pose& pose : fixed_poses) {
    if (airspace.room_at(pose.at).distance < 4 * rho) placer.circle(pose);
  }
  return placer.gates;
}

}  // namespace kdtspn
