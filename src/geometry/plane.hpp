// Points, directions and poses in the plane.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace kdtspn {

inline constexpr double kPi = 3.14159265358979323846;
inline constexpr double kTau = 2 * kPi;
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Vec {
  double x = 0;
  double y = 0;
};

inline Vec operator+(Vec a, Vec b) { return {a.x + b.x, a.y + b.y}; }
inline Vec operator-(Vec a, Vec b) { return {a.x - b.x, a.y - b.y}; }
inline Vec operator*(double scale, Vec a) { return {scale * a.x, scale * a.y}; }
inline double dot(Vec a, Vec b) { return a.x * b.x + a.y * b.y; }
inline double cross(Vec a, Vec b) { return a.x * b.y - a.y * b.x; }
inline double norm(Vec a) { return std::sqrt(dot(a, a)); }
inline double distance(Vec a, Vec b) { return norm(a - b); }
inline Vec left_of(Vec a) { return {-a.y, a.x}; }
inline Vec direction(double angle) { return {std::cos(angle), std::sin(angle)}; }
inline double bearing(Vec a) { return std::atan2(a.y, a.x); }
inline int sign(double value) { return value < 0 ? -1 : 1; }

inline Vec unit(Vec a) {
  const double length = norm(a);
  return length > 0 ? (1 / length) * a : Vec{1, 0};
}

// The same angle in [0, 2 pi].
inline double wrap(double angle) { return angle - kTau * std::floor(angle / kTau); }

// The same angle in [-pi, pi].
inline double wrap_signed(double angle) { return wrap(angle + kPi) - kPi; }

inline Vec nearest_on_segment(Vec a, Vec b, Vec point) {
  const Vec span = b - a;
  const double along = dot(point - a, span);
  if (along <= 0) return a;
  const double squared = dot(span, span);
  return along >= squared ? b : a + (along / squared) * span;
}

struct Pose {
  Vec at;
  double heading = 0;
  Vec ahead{1, 0};  // direction(heading), kept to spare the trigonometry
  double bank = 0;  // of an aircraft with a roll rate: as a share of its limit, left positive
};

inline Pose make_pose(Vec at, double heading) { return {at, heading, direction(heading)}; }
inline Pose reversed(const Pose& pose) {
  return {pose.at, pose.heading + (pose.heading < kPi ? kPi : -kPi), -1 * pose.ahead, -pose.bank};
}

// Poses or pieces in a row, from the other end.
template <class T>
std::vector<T> reversed(std::vector<T> row) {
  std::reverse(row.begin(), row.end());
  for (T& item : row) item = reversed(item);
  return row;
}

}  // namespace kdtspn
