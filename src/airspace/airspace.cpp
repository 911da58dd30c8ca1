#include "airspace/airspace.hpp"

#include <algorithm>
#include <utility>

namespace kdtspn {
namespace {

constexpr double kOutlineError = 0.02;  // in rho, at most
// With no reach at all, a path across a wall would be at a legal distance of zero.
constexpr double kLeastReach = 1e-5;

// How far ahead a pose must be able to fly: this many steps of this length, in rho.
constexpr int kLeavingSteps = 6;
constexpr double kLeavingStep = 0.2;

}  // namespace

Airspace::Airspace(std::vector<Outline> outlines) : outlines_(std::move(outlines)) {
  for (Outline& outline : outlines_) {
    outline.reach = std::max(outline.reach, kLeastReach);
    const int index = static_cast<int>(&outline - outlines_.data());
    double twice_area = 0;
    Vec a = outline.corners.back();
    for (const Vec b : outline.corners) {
      walls_.push_back({a, b, outline.reach, index});
      twice_area += cross(a - outline.corners[0], b - outline.corners[0]);
      a = b;
    }
    if (twice_area < 0) fences_.push_back(index);
  }
  if (!is_open()) build_tree(0, static_cast<int>(walls_.size()));
}

int Airspace::build_tree(int begin, int end) {
  const int index = static_cast<int>(tree_.size());
  Box box;
  for (int i = begin; i < end; ++i) {
    box.grow(walls_[i].a, walls_[i].reach);
    box.grow(walls_[i].b, walls_[i].reach);
  }
  tree_.push_back({box, -1, end - begin == 1 ? begin : -1});
  if (end - begin == 1) return index;
  const Vec size = box.high - box.low;
  const Vec axis = size.x > size.y ? Vec{1, 0} : Vec{0, 1};
  const int middle = (begin + end) / 2;
  std::nth_element(
      walls_.begin() + begin, walls_.begin() + middle, walls_.begin() + end,
      [&](const Wall& p, const Wall& q) { return dot(p.a + p.b, axis) < dot(q.a + q.b, axis); });
  build_tree(begin, middle);
  const int second_child = build_tree(middle, end);
  tree_[index].second_child = second_child;
  return index;
}

Box Airspace::box_of(const Piece& piece) {
  Box box;
  if (piece.turn != 0 && piece.length > 2 * piece.radius) {
    box.grow(piece.centre, piece.radius);
    return box;
  }
  const double bulge = piece.turn == 0 ? 0 : piece.length * piece.length / (8 * piece.radius);
  box.grow(piece.from, bulge);
  box.grow(piece.to, bulge);
  return box;
}

bool Airspace::clears(const Piece& piece, const Box& box, int index) const {
  const Branch& branch = tree_[index];
  if (!branch.box.overlaps(box)) return true;
  if (piece.turn == 0) {
    const Vec span = piece.to - piece.from;
    const Vec size = branch.box.high - branch.box.low;
    const double beside = cross(span, branch.box.low + 0.5 * size - piece.from);
    if (2 * std::abs(beside) > std::abs(span.x) * size.y + std::abs(span.y) * size.x) return true;
  } else {
    const Vec farthest{
        std::max(piece.centre.x - branch.box.low.x, branch.box.high.x - piece.centre.x),
        std::max(piece.centre.y - branch.box.low.y, branch.box.high.y - piece.centre.y)};
    const double squared = piece.radius * piece.radius;
    if (dot(farthest, farthest) < squared || branch.box.squared_distance_to(piece.centre) > squared)
      return true;
  }
  if (branch.wall < 0)
    return clears(piece, box, index + 1) && clears(piece, box, branch.second_child);
  const Wall& wall = walls_[branch.wall];
  if (wall.a.x == wall.b.x && wall.a.y == wall.b.y) {
    return distance(piece.nearest_to(wall.a), wall.a) >= wall.reach;
  }
  // Most walls that come this far lie wholly to one side of the piece, or cross it outright.
  const Vec edge = wall.b - wall.a;
  const double band = wall.reach * norm(edge);
  if (piece.turn == 0) {
    const double before = cross(edge, piece.from - wall.a);
    const double after = cross(edge, piece.to - wall.a);
    if (std::min(before, after) > band || std::max(before, after) < -band) return true;
    const Vec span = piece.to - piece.from;
    const double first = cross(span, wall.a - piece.from);
    const double second = cross(span, wall.b - piece.from);
    if (before * after < 0 && first * second < 0) return false;
    const double width = wall.reach * piece.length;
    if (std::min(first, second) > width || std::max(first, second) < -width) return true;
  } else {
    const double inner = piece.radius - wall.reach;
    if (distance(nearest_on_segment(wall.a, wall.b, piece.centre), piece.centre) >
            piece.radius + wall.reach ||
        (distance(wall.a, piece.centre) < inner && distance(wall.b, piece.centre) < inner)) {
      return true;
    }
  }
  return piece.nearest_to_segment(wall.a, wall.b).gap >= wall.reach;
}

bool Airspace::clears(const Steering& steering, const Pose& from, const Pose& to,
                      const Steering::Path& path, const Track& outline) const {
  if (path.length == kInfinity || !clears(outline)) return false;
  if (!steering.banked() || is_open()) return true;
  const double error = kOutlineError * steering.rho();
  double room = 0;  // round the start of the piece
  for (const Piece& piece : outline) {
    if (piece.turn != 0 && room < piece.length) {
      room = room_at(piece.from).distance - error;
      if (room < piece.length) {
        thread_local Track track;
        track.clear();
        steering.append(from, to, path, track);
        return clears(track);
      }
    }
    room -= piece.length;
  }
  return true;
}

bool Airspace::clears(const Track& track) const {
  return std::all_of(track.begin(), track.end(), [&](const Piece& piece) { return clears(piece); });
}

// Lists the outline of each wall that a ray from the point toward +x crosses.
void Airspace::find_crossings(Vec point, int index, std::vector<int>& outlines) const {
  const Branch& branch = tree_[index];
  if (!branch.box.overlaps({point, {kInfinity, point.y}})) return;
  if (branch.wall < 0) {
    find_crossings(point, index + 1, outlines);
    find_crossings(point, branch.second_child, outlines);
    return;
  }
  const auto& [a, b, reach, outline] = walls_[branch.wall];
  if ((a.y > point.y) != (b.y > point.y) && (cross(b - a, point - a) > 0) == (b.y > a.y))
    outlines.push_back(outline);
}

// The ray crosses each zone an even number of times, and each fence an odd number.
bool Airspace::allows(Vec point) const {
  if (is_open()) return true;
  if (!clears(Piece::line(point, point))) return false;
  thread_local std::vector<int> crossed;
  crossed = fences_;
  find_crossings(point, 0, crossed);
  std::sort(crossed.begin(), crossed.end());
  for (std::size_t i = 0; i < crossed.size(); i += 2) {
    if (i + 1 == crossed.size() || crossed[i] != crossed[i + 1]) return false;
  }
  return true;
}

bool Airspace::can_go_on(const Pose& pose, double rho, int steps, int last_turn) const {
  if (steps == 0) return true;
  for (int i = 1; i <= 3; ++i) {
    const int turn = (last_turn + i + 3) % 3 - 1;  // the last one first
    const Pose next = advanced(pose, turn, rho, kLeavingStep * rho);
    if (clears(piece_between(pose, next, turn, rho, kLeavingStep * rho)) &&
        can_go_on(next, rho, steps - 1, turn))
      return true;
  }
  return false;
}

bool Airspace::can_leave(const Pose& pose, double rho) const {
  for (const int turn : {1, -1}) {
    const Vec centre = pose.at + (turn * rho) * left_of(pose.ahead);
    if (clears(Piece{pose.at, centre + rho * pose.ahead, centre, rho, rho * kPi / 2, turn}))
      return true;
  }
  return clears(Piece::line(pose.at, pose.at + rho * pose.ahead)) ||
         can_go_on(pose, rho, kLeavingSteps, 0);
}

void Airspace::find_room(Vec point, int index, Room& room) const {
  const Branch& branch = tree_[index];
  const double reach = std::max(room.distance, 0.0);
  if (branch.box.squared_distance_to(point) > reach * reach) return;
  if (branch.wall < 0) {
    int near = index + 1;
    int far = branch.second_child;
    if (tree_[far].box.squared_distance_to(point) < tree_[near].box.squared_distance_to(point))
      std::swap(near, far);
    find_room(point, near, room);
    find_room(point, far, room);
    return;
  }
  const Wall& wall = walls_[branch.wall];
  const Vec away = point - nearest_on_segment(wall.a, wall.b, point);
  if (norm(away) - wall.reach < room.distance)
    room = {norm(away) - wall.reach, left_of(unit(away))};
}

Airspace::Room Airspace::room_at(Vec point) const {
  Room room;
  if (!is_open()) find_room(point, 0, room);
  return room;
}

}  // namespace kdtspn
