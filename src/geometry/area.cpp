#include "geometry/area.hpp"

#include <algorithm>
#include <utility>

namespace kdtspn {
namespace {

std::size_t interval_of(const std::vector<double>& rising, double value) {
  return std::upper_bound(rising.begin() + 1, rising.end() - 1, value) - rising.begin() - 1;
}

// The radians that a circle can be flown from `arm`, a point relative to its centre, before the
// cosine of the angle between its radius and `outwards` passes `limit`.
double turn_until(Vec arm, int turn, Vec outwards, double limit) {
  if (limit >= 1 - 1e-12) return kInfinity;
  const double barred = std::acos(std::max(limit, -1.0));
  const double now = wrap(turn * std::atan2(cross(outwards, arm), dot(outwards, arm)));
  return std::max(kTau - barred - now, 0.0);
}

}  // namespace

Area::Area(std::vector<Vec> anticlockwise_corners) : corners_(std::move(anticlockwise_corners)) {
  const std::size_t count = corners_.size();
  for (const Vec corner : corners_) centre_ = centre_ + (1.0 / count) * corner;
  for (const Vec corner : corners_) radius_ = std::max(radius_, distance(corner, centre_));
  Vec before = corners_.front() - corners_.back();
  normals_.push_back(bearing(before) - kPi / 2);
  knots_.push_back(0);
  for (std::size_t i = 0; i < count; ++i) {
    const Vec edge = corners_[(i + 1) % count] - corners_[i];
    const double turn = std::abs(std::atan2(cross(before, edge), dot(before, edge)));
    normals_.push_back(normals_.back() + turn);
    knots_.push_back(knots_.back() + turn + norm(edge) / radius_);
    inner_radius_ = std::min(inner_radius_, std::abs(cross(unit(edge), centre_ - corners_[i])));
    before = edge;
  }
}

bool Area::polygon_contains(Vec point) const {
  Vec before = corners_.back();
  for (const Vec corner : corners_) {
    if (cross(corner - before, point - before) < 0) return false;
    before = corner;
  }
  return true;
}

Vec Area::nearest_to(Vec point) const {
  if (is_round()) {
    const double away = distance(point, centre_);
    return away <= radius_ ? point : centre_ + (radius_ / away) * (point - centre_);
  }
  if (polygon_contains(point)) return point;
  Vec before = corners_.back();
  Vec best = before;
  for (const Vec corner : corners_) {
    const Vec foot = nearest_on_segment(before, corner, point);
    if (dot(foot - point, foot - point) < dot(best - point, best - point)) best = foot;
    before = corner;
  }
  return best;
}

double Area::run_inside(const Pose& pose, double curvature) const {
  const double radius = 1 / std::abs(curvature);
  const Vec arm = curvature == 0 ? Vec{} : (-1 / curvature) * left_of(pose.ahead);
  const Vec from = pose.at - arm;  // the centre of an arc, or the start of a straight
  if (is_round()) {
    const Vec away = from - centre_;
    if (curvature == 0) {
      const double along = dot(away, pose.ahead), across = cross(away, pose.ahead);
      return std::max(std::sqrt(std::max(radius_ * radius_ - across * across, 0.0)) - along, 0.0);
    }
    const double apart = norm(away);
    if (apart + radius <= radius_ + kTouch) return kInfinity;
    const double limit =
        (radius_ * radius_ - apart * apart - radius * radius) / (2 * apart * radius);
    return radius * turn_until(arm, sign(curvature), away, limit);
  }
  double run = kInfinity;
  Vec before = corners_.back();
  for (const Vec corner : corners_) {
    const Vec outwards = -1 * left_of(unit(corner - before));
    const double depth = dot(corner - from, outwards), closing = dot(pose.ahead, outwards);
    if (curvature != 0 && depth < radius - kTouch) {
      run = std::min(run, radius * turn_until(arm, sign(curvature), outwards, depth / radius));
    } else if (curvature == 0 && closing > 1e-12) {
      run = std::min(run, std::max(depth, 0.0) / closing);
    }
    before = corner;
  }
  return run;
}

double Area::polygon_depth(Vec point) const {
  double depth = kInfinity;
  Vec before = corners_.back();
  for (const Vec corner : corners_) {
    depth = std::min(depth, cross(unit(corner - before), point - before));
    before = corner;
  }
  return depth;
}

std::optional<Vec> Area::holding_disk(Vec wanted, double radius, Vec deep) const {
  if (is_round()) {
    if (radius > radius_ + kTouch) return std::nullopt;
    return Area(centre_, std::max(radius_ - radius, 0.0)).nearest_to(wanted);
  }
  if (polygon_depth(wanted) >= radius) return wanted;
  if (polygon_depth(deep) < radius - kTouch) return std::nullopt;
  for (int step = 0; step < 10; ++step) {
    const Vec middle = 0.5 * (wanted + deep);
    (polygon_depth(middle) >= radius ? deep : wanted) = middle;
  }
  return deep;
}

Area::RimPoint Area::rim_point(double rim) const {
  if (is_round()) return {centre_ + radius_ * direction(rim), rim};
  rim -= knots_.back() * std::floor(rim / knots_.back());
  const std::size_t i = interval_of(knots_, rim);
  const double past_turn = rim - knots_[i] - (normals_[i + 1] - normals_[i]);
  if (past_turn <= 0) return {corners_[i], normals_[i + 1] + past_turn};
  const Vec along = unit(corners_[(i + 1) % corners_.size()] - corners_[i]);
  return {corners_[i] + (past_turn * radius_) * along, normals_[i + 1]};
}

double Area::rim_facing(double normal) const {
  if (is_round()) return normal;
  normal = normals_.front() + wrap(normal - normals_.front());
  const std::size_t i = interval_of(normals_, normal);
  return knots_[i] + normal - normals_[i];
}

Piece::Nearest Area::nearest_to_polygon(const Piece& piece) const {
  const Vec central = piece.nearest_to(centre_);
  if (polygon_contains(central)) return {central, 0};
  Piece::Nearest best;
  Vec before = corners_.back();
  for (const Vec corner : corners_) {
    const Piece::Nearest approach = piece.nearest_to_segment(before, corner);
    if (approach.gap < best.gap) best = approach;
    if (best.gap <= kTouch) break;
    before = corner;
  }
  return best;
}

bool Area::touched_by(const Track& track) const {
  const double reach = radius_ + kTouch;
  return std::any_of(track.begin(), track.end(), [&](const Piece& piece) {
    const Vec apart = piece.nearest_to(centre_) - centre_;
    if (dot(apart, apart) > reach * reach) return false;
    return is_round() || nearest_to_polygon(piece).gap <= kTouch;
  });
}

Area::Contact Area::contact(const Track& track) const {
  Contact best;
  std::pair<double, double> best_rank{kInfinity, kInfinity};
  for (std::size_t i = 0; i < track.size(); ++i) {
    const Vec at = is_round() ? track[i].nearest_to(centre_) : nearest_to_polygon(track[i]).at;
    const std::pair rank{std::max(distance(at, nearest_to(at)), kTouch), distance(at, centre_)};
    if (rank < best_rank) {
      best_rank = rank;
      best = {i, at};
    }
  }
  return best;
}

}  // namespace kdtspn
