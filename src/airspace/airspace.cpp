#include "airspace/airspace.hpp"

#include <algorithm>
#include <utility>

namespace kdtspn {
namespace {

// With no reach at all, a path across a wall would be at a legal distance of zero.
constexpr double kLeastReach = 1e-5;

bool encloses(const std::vector<Vec>& corners, Vec point) {
  bool inside = false;
  Vec a = corners.back();
  for (const Vec b : corners) {
    if ((a.y > point.y) != (b.y > point.y) && (cross(b - a, point - a) > 0) == (b.y > a.y)) {
      inside = !inside;
    }
    a = b;
  }
  return inside;
}

}  // namespace

void Airspace::Box::grow(Vec point, double margin) {
  low = {std::min(low.x, point.x - margin), std::min(low.y, point.y - margin)};
  high = {std::max(high.x, point.x + margin), std::max(high.y, point.y + margin)};
}

bool Airspace::Box::overlaps(const Box& other) const {
  return low.x <= other.high.x && other.low.x <= high.x && low.y <= other.high.y &&
         other.low.y <= high.y;
}

Airspace::Airspace(std::vector<Outline> outlines) : outlines_(std::move(outlines)) {
  for (Outline& outline : outlines_) {
    outline.reach = std::max(outline.reach, kLeastReach);
    Box box;
    double twice_area = 0;
    Vec a = outline.corners.back();
    for (const Vec b : outline.corners) {
      walls_.push_back({a, b, outline.reach});
      box.grow(b, 0);
      twice_area += cross(a - outline.corners[0], b - outline.corners[0]);
      a = b;
    }
    outline_boxes_.push_back(box);
    is_fence_.push_back(twice_area < 0);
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

Airspace::Box Airspace::box_of(const Piece& piece) {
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
  }
  if (branch.wall < 0)
    return clears(piece, box, index + 1) && clears(piece, box, branch.second_child);
  const Wall& wall = walls_[branch.wall];
  if (wall.a.x == wall.b.x && wall.a.y == wall.b.y) {
    return distance(piece.nearest_to(wall.a), wall.a) >= wall.reach;
  }
  return piece.approach(wall.a, wall.b).gap >= wall.reach;
}

bool Airspace::clears(const Track& track) const {
  return std::all_of(track.begin(), track.end(), [&](const Piece& piece) { return clears(piece); });
}

bool Airspace::allows(Vec point) const {
  if (!clears(Piece::line(point, point))) return false;
  for (std::size_t i = 0; i < outlines_.size(); ++i) {
    const bool inside =
        outline_boxes_[i].overlaps({point, point}) && encloses(outlines_[i].corners, point);
    if (inside != is_fence_[i]) return false;
  }
  return true;
}

bool Airspace::can_leave(const Pose& pose, double rho) const {
  for (const int turn : {1, -1}) {
    const Vec centre = pose.at + (turn * rho) * left_of(pose.ahead);
    if (clears(Piece{pose.at, centre + rho * pose.ahead, centre, rho, rho * kPi / 2, turn}))
      return true;
  }
  return clears(Piece::line(pose.at, pose.at + rho * pose.ahead));
}

void Airspace::find_room(Vec point, int index, Room& room) const {
  const Branch& branch = tree_[index];
  Box around;
  around.grow(point, std::max(room.distance, 0.0));
  if (!branch.box.overlaps(around)) return;
  if (branch.wall < 0) {
    find_room(point, index + 1, room);
    find_room(point, branch.second_child, room);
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
