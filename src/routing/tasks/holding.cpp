#include "routing/tasks/holding.hpp"

namespace kdtspn {
namespace {

constexpr double kSteepestDogleg = 1.25;  // radians
constexpr double kLeastDogleg = 0.1;      // seconds
constexpr double kDoglegShare = 0.98;     // of its time that is counted on
constexpr double kBankedDoglegShare = 0.6;
constexpr double kOpenRoom = 7;  // in radii; it holds the widest dogleg and the widest lap
// In radii. With laps up to twice as long, every wait beyond one lap can be flown.
constexpr std::array kLapWidths{2.0, 1.35, 1.0};

// A turn off a straight, a turn back toward it, and a turn onto it, with straights between.
void draw_dogleg(Pose pose, double span, double angle, int side, double radius, Track& track) {
  const double straight = (span - 4 * radius * std::sin(angle)) / (2 * std::cos(angle));
  const double arc = radius * angle;
  track.clear();
  for (const auto& [turn, length] :
       {std::pair{side, arc}, {0, straight}, {-side, 2 * arc}, {0, straight}, {side, arc}}) {
    const Pose next = advanced(pose, turn, radius, length);
    track.push_back(piece_between(pose, next, turn, radius, length));
    pose = next;
  }
}

// Whether a zone lies between a clear dogleg and its straight, where a narrower one would meet it.
bool goes_round_a_zone(const Airspace& airspace, const Track& dogleg) {
  const Vec start = dogleg.front().from, ahead = unit(dogleg.back().to - start);
  Box box;
  for (const Piece& piece : dogleg) {
    box.grow(piece.from, 0);
    box.grow(piece.to, 0);
  }
  box.grow(dogleg[2].centre, dogleg[2].radius);
  const int side = dogleg.front().turn;
  return airspace.any_corner(box, [&](Vec corner) {
    if (side * cross(ahead, corner - start) <= 0) return false;
    for (const Piece& piece : dogleg) {
      if (dot(ahead, corner - piece.from) < 0 || dot(ahead, corner - piece.to) > 0) continue;
      if (piece.turn == 0) return side * cross(piece.to - piece.from, corner - piece.from) < 0;
      const bool is_within = distance(corner, piece.centre) < piece.radius;
      const bool is_nearer = side * cross(ahead, corner - piece.centre) < 0;
      return piece.turn == side ? is_nearer && !is_within : is_nearer || is_within;
    }
    return false;
  });
}

double dogleg_seconds(const Holder& holder, const Airspace* airspace, const Pose& middle,
                      double length) {
  thread_local Track track;
  const double span = std::min(length, kDoglegSpan * holder.radius);
  const Pose start = advanced(middle, 0, 0, -span / 2);
  double angle = std::asin(std::min(span / (4 * holder.radius), std::sin(kSteepestDogleg)));
  for (int tries = 0; tries < 6; ++tries, angle *= tries % 2 ? 1 : 0.6) {
    draw_dogleg(start, span, angle, tries % 2 ? -1 : 1, holder.radius, track);
    if (airspace && (!airspace->clears(track) || goes_round_a_zone(*airspace, track))) continue;
    double seconds = -holder.pace.even_seconds(span * middle.ahead);
    for (const Piece& piece : track) seconds += holder.pace.even_seconds(piece);
    if (seconds < kLeastDogleg) break;
    return seconds * (holder.must_be_level ? kBankedDoglegShare : kDoglegShare);
  }
  return 0;
}

// In radii: that of the widest lap from this pose whose whole disk is free; 0 if there is none.
double lap_width(const Airspace& airspace, const Pose& pose, double radius) {
  for (const double width : kLapWidths) {
    for (const int side : {1, -1}) {
      const Vec centre = pose.at + side * width * radius * left_of(pose.ahead);
      if (airspace.room_at(centre).distance >= width * radius) return width;
    }
  }
  return 0;
}

}  // namespace

HoldingRoom holding_room(const Holder& holder, const Airspace& airspace, const Pose& start,
                         const Track& leg) {
  const Piece* longest = nullptr;
  for (const Piece& piece : leg) {
    if (piece.turn == 0 && piece.length > (longest ? longest->length : 1e-3 * holder.radius))
      longest = &piece;
  }
  HoldingRoom room;
  double width = 0;
  if (longest) {
    const Pose middle =
        make_pose(0.5 * (longest->from + longest->to), bearing(longest->to - longest->from));
    const bool is_open =
        airspace.is_open() || airspace.room_at(middle.at).distance >= kOpenRoom * holder.radius;
    room.dogleg = dogleg_seconds(holder, is_open ? nullptr : &airspace, middle, longest->length);
    width = is_open ? kLapWidths[0] : lap_width(airspace, middle, holder.radius);
  }
  if (width < kLapWidths[0] && !holder.must_be_level) {
    width = airspace.is_open() ? kLapWidths[0]
                               : std::max(width, lap_width(airspace, start, holder.radius));
  }
  if (width > 0) {
    room.shortest_lap = kTau * holder.radius / holder.pace.mean_speed();
    room.longest_lap = width * room.shortest_lap;
  }
  return room;
}

}  // namespace kdtspn
