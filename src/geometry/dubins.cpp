#include "geometry/dubins.hpp"

#include <algorithm>

namespace kdtspn {
namespace {

// The length jumps by a whole circle at pure arcs, pure lines and tangent circles, and rounding
// lands on either side. A path may therefore miss its goal by this much, in units of rho.
constexpr double kGoalTolerance = 1e-9;
constexpr double kCoordinateRounding = 4 * std::numeric_limits<double>::epsilon();

// The goal as seen from the start, in units of rho, mirrored so that the first turn is left.
struct Goal {
  Vec at;
  Vec ahead;
  double turn;  // in [0, 2 pi)
  double tolerance;
};

struct Word {
  double first = 0;
  double middle = kInfinity;
  double last = 0;
  Vec first_joint{1, 0};
  Vec last_joint{1, 0};

  double length() const { return first + middle + last; }
};

double wrap_snapped(double angle) {
  const double wrapped = wrap(angle);
  return wrapped > kTau - 1e-12 ? 0 : wrapped;
}

Goal goal_of(const Pose& from, const Pose& to, double rho, int mirror) {
  const Vec offset = (1 / rho) * (to.at - from.at);
  const double size =
      std::abs(from.at.x) + std::abs(from.at.y) + std::abs(to.at.x) + std::abs(to.at.y);
  return {{dot(from.ahead, offset), mirror * cross(from.ahead, offset)},
          {dot(from.ahead, to.ahead), mirror * cross(from.ahead, to.ahead)},
          wrap_snapped(mirror * (to.heading - from.heading)),
          kGoalTolerance + kCoordinateRounding * size / rho};
}

Vec between_left_centres(const Goal& goal) { return goal.at + left_of(goal.ahead) - Vec{0, 1}; }

Word left_straight_left(const Goal& goal) {
  const Vec centres = between_left_centres(goal);
  const double straight = norm(centres);
  if (straight <= goal.tolerance) return {goal.turn, 0, 0, goal.ahead, goal.ahead};
  if (centres.x > 0 && std::abs(centres.y) <= goal.tolerance) return {0, straight, goal.turn};
  if (dot(centres, goal.ahead) > 0 && std::abs(cross(centres, goal.ahead)) <= goal.tolerance) {
    return {goal.turn, straight, 0, goal.ahead, goal.ahead};
  }
  const double first = wrap(bearing(centres));
  const Vec joint = (1 / straight) * centres;
  return {first, straight, wrap(goal.turn - first), joint, joint};
}

Word left_straight_right(const Goal& goal, double shorter_than) {
  const Vec centres = goal.at - left_of(goal.ahead) - Vec{0, 1};
  const double squared = dot(centres, centres) - 4;
  if (squared < -4 * goal.tolerance) return {};
  const double straight = squared > 4 * goal.tolerance ? std::sqrt(squared) : 0;
  if (straight >= shorter_than) return {};
  const Vec joint = unit(straight * centres + 2 * left_of(centres));
  const double first = wrap(bearing(joint));
  return {first, straight, wrap(first - goal.turn), joint, joint};
}

// Only the form whose middle arc exceeds half a circle can be shortest (Dubins 1957).
Word left_right_left(const Goal& goal, double shorter_than) {
  const Vec centres = between_left_centres(goal);
  if (dot(centres, centres) > 16 || shorter_than <= kPi) return {};
  const double sine = std::min(norm(centres) / 4, 1.0);
  const double cosine = std::sqrt(1 - sine * sine);
  const double middle = kTau - 2 * std::asin(sine);
  const Vec along = unit(centres);
  const Vec first_joint = sine * left_of(along) - cosine * along;
  const double first = wrap(bearing(first_joint));
  return {first, middle, wrap(goal.turn - first + middle), first_joint,
          -sine * left_of(along) - cosine * along};
}

constexpr std::array<std::array<int, 3>, 3> kTurns{{{1, 0, 1}, {1, 0, -1}, {1, -1, 1}}};

DubinsPath to_path(const Word& word, int kind, int mirror, const Pose& from, double rho) {
  const auto to_world = [&](Vec v) {
    return v.x * from.ahead + (mirror * v.y) * left_of(from.ahead);
  };
  DubinsPath path;
  path.lengths = {rho * word.first, rho * word.middle, rho * word.last};
  path.length = path.lengths[0] + path.lengths[1] + path.lengths[2];
  path.joints = {to_world(word.first_joint), to_world(word.last_joint)};
  for (int i = 0; i < 3; ++i) path.turns[i] = static_cast<std::int8_t>(mirror * kTurns[kind][i]);
  return path;
}

Word solve(const Goal& goal, int kind, double shorter_than) {
  if (kind == 0) return left_straight_left(goal);
  return kind == 1 ? left_straight_right(goal, shorter_than) : left_right_left(goal, shorter_than);
}

}  // namespace

std::array<DubinsPath, 6> dubins_words(const Pose& from, const Pose& to, double rho) {
  std::array<DubinsPath, 6> paths;
  for (int word = 0; word < 6; ++word) {
    const int mirror = word < 3 ? 1 : -1;
    const Goal goal = goal_of(from, to, rho, mirror);
    paths[word] = to_path(solve(goal, word % 3, kInfinity), word % 3, mirror, from, rho);
  }
  return paths;
}

DubinsPath shortest_dubins(const Pose& from, const Pose& to, double rho) {
  const std::array<Goal, 2> goals{goal_of(from, to, rho, 1), goal_of(from, to, rho, -1)};
  Word best;
  int best_kind = 0;
  int best_side = 0;
  for (int kind = 0; kind < 3; ++kind) {
    for (int side = 0; side < 2; ++side) {
      const Word word = solve(goals[side], kind, best.length());
      if (word.length() < best.length()) {
        best = word;
        best_kind = kind;
        best_side = side;
      }
    }
  }
  return to_path(best, best_kind, 1 - 2 * best_side, from, rho);
}

void append_pieces(const Pose& from, const Pose& to, const DubinsPath& path, double rho,
                   Track& track) {
  const auto [first, middle, last] = path.turns;
  const Vec first_centre = from.at + (first * rho) * left_of(from.ahead);
  const Vec last_centre = to.at + (last * rho) * left_of(to.ahead);
  const Vec leave = first_centre - (first * rho) * left_of(path.joints[0]);
  const Vec join = last_centre - (last * rho) * left_of(path.joints[1]);
  const Vec middle_centre = leave + (middle * rho) * left_of(path.joints[0]);
  if (path.lengths[0] > 0)
    track.push_back({from.at, leave, first_centre, rho, path.lengths[0], first});
  if (path.lengths[1] > 0)
    track.push_back({leave, join, middle_centre, rho, path.lengths[1], middle});
  if (path.lengths[2] > 0) track.push_back({join, to.at, last_centre, rho, path.lengths[2], last});
}

}  // namespace kdtspn
