// One straight line or circular arc of a path, with exact distances to points and segments.
#pragma once

#include <vector>

#include "geometry/plane.hpp"

namespace kdtspn {

struct Piece {
  Vec from;
  Vec to;
  Vec centre;         // arcs only
  double radius = 0;  // arcs only
  double length = 0;
  int turn = 0;  // +1 left, -1 right, 0 straight

  static Piece line(Vec from, Vec to) { return {from, to, {}, 0, distance(from, to), 0}; }

  // Whether the ray from an arc's centre along `ray` meets the arc.
  bool sweeps(Vec ray) const {
    const Vec first = from - centre;
    const bool after_start = turn * cross(first, ray) >= 0;
    const bool before_end = turn * cross(ray, to - centre) >= 0;
    if (length > kPi * radius) return after_start || before_end || length >= kTau * radius;
    return after_start && before_end && (length > radius || dot(first, ray) > 0);
  }

  Vec nearest_to(Vec point) const {
    if (turn == 0) return nearest_on_segment(from, to, point);
    if (sweeps(point - centre)) return centre + radius * unit(point - centre);
    return dot(point - from, point - from) < dot(point - to, point - to) ? from : to;
  }

  struct Nearest {
    Vec at;  // on the piece
    double gap = kInfinity;
  };
  Nearest nearest_to_segment(Vec a, Vec b) const;

  // These two take a point that lies on the piece.
  double length_to(Vec point) const;
  Pose pose_at(Vec point) const;
};

inline Piece reversed(const Piece& piece) {
  return {piece.to, piece.from, piece.centre, piece.radius, piece.length, -piece.turn};
}

// The pose after flying `length` on a turn to the left (+1) or right (-1), or straight (0).
inline Pose advanced(const Pose& pose, int turn, double rho, double length) {
  if (turn == 0) return {pose.at + length * pose.ahead, pose.heading, pose.ahead, pose.bank};
  const Pose end = make_pose({}, wrap(pose.heading + turn * length / rho));
  return {pose.at + (turn * rho) * left_of(pose.ahead - end.ahead), end.heading, end.ahead};
}

inline Piece piece_between(const Pose& from, const Pose& to, int turn, double rho, double length) {
  return {from.at, to.at, from.at + (turn * rho) * left_of(from.ahead), rho, length, turn};
}

// The same two for a curvature, left positive.
inline Pose advanced(const Pose& pose, double curvature, double length) {
  if (length == 0) return pose;
  return curvature == 0 ? advanced(pose, 0, 0, length)
                        : advanced(pose, sign(curvature), 1 / std::abs(curvature), length);
}

inline Piece piece_from(const Pose& pose, double curvature, double length) {
  return piece_between(pose, advanced(pose, curvature, length),
                       curvature == 0 ? 0 : sign(curvature),
                       curvature == 0 ? 0 : 1 / std::abs(curvature), length);
}

using Track = std::vector<Piece>;

inline double length_of(const Track& track) {
  double length = 0;
  for (const Piece& piece : track) length += piece.length;
  return length;
}

}  // namespace kdtspn
