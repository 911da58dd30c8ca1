#include "geometry/piece.hpp"

#include <algorithm>

namespace kdtspn {

// The closest pair is a crossing, or has an end point in it, or lies on a common normal.
Piece::Nearest Piece::nearest_to_segment(Vec a, Vec b) const {
  Nearest best;
  const auto consider = [&](Vec mine) {
    const Vec apart = mine - nearest_on_segment(a, b, mine);
    if (dot(apart, apart) < best.gap) best = {mine, dot(apart, apart)};
  };
  const Vec edge = b - a;
  if (turn == 0) {
    const double before = cross(edge, from - a);
    const double after = cross(edge, to - a);
    if (before * after < 0) consider(from + (before / (before - after)) * (to - from));
  } else {
    const Vec along = unit(edge);
    const Vec normal = left_of(along);
    const double offset = dot(a - centre, normal);
    const bool cuts = std::abs(offset) < radius;
    const double half_chord = cuts ? std::sqrt(radius * radius - offset * offset) : 0;
    for (const double side : {-1.0, 1.0}) {
      const Vec ray =
          cuts ? offset * normal + (side * half_chord) * along : (side * radius) * normal;
      if (sweeps(ray)) consider(centre + ray);
    }
  }
  for (const Vec mine : {from, to, nearest_to(a), nearest_to(b)}) consider(mine);
  best.gap = std::sqrt(best.gap);
  return best;
}

double Piece::length_to(Vec point) const {
  if (turn == 0) return std::min(distance(from, point), length);
  const Vec first = from - centre;
  const Vec ray = point - centre;
  const double along = radius * wrap(turn * std::atan2(cross(first, ray), dot(first, ray)));
  if (along <= length) return along;
  return along - length < kTau * radius - along ? length : 0;  // rounding put it past an end
}

Pose Piece::pose_at(Vec point) const {
  return make_pose(point, bearing(turn == 0 ? to - from : turn * left_of(point - centre)));
}

}  // namespace kdtspn
