// The pieces of work in a mission with passes, and the ways to fly one.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "routing/tasks/schedule.hpp"
#include "routing/tasks/stay.hpp"
#include "routing/tours/export.hpp"

namespace kdtspn {

// A path fixed to the ground, such as a lane. Aircraft may share it, each flying a part.
class Transect {
 public:
  Transect(const Pose& start, const Segments& segments);

  double length() const { return distances_.back(); }
  bool is_straight() const { return segments_.size() == 1 && segments_[0][1] == 0; }
  // Facing along the transect, or against it.
  Pose pose_at(double along, bool backwards) const;
  // Just beside `along`, on the way to `toward`; left positive when flown that way.
  double curvature_at(double along, double toward) const;
  // Backwards if `from` is the greater.
  void append(double from, double to, Track& track) const;

 private:
  Pose pose_in(std::size_t segment, double along) const;

  Segments segments_;
  std::vector<Pose> joints_;
  std::vector<double> distances_;
};

// A place to touch or to stay in, or a transect to fly.
struct Task {
  int region = kNone;         // kNone for a start or a home
  std::vector<bool> allowed;  // by tour; empty for all
  double run_in = 0;          // metres of straight flight before it
  std::optional<Place> place;
  std::optional<double> heading;     // of a place
  std::shared_ptr<const Stay> stay;  // in that place
  Interval window;                   // seconds on the mission's clock, for all of each visit
  Span heights;  // metres above the ground, at which the search expects it to be flown
  std::optional<Transect> transect;
  bool is_one_way = false;
  // Of a straight transect: how far from its ends and its line the path may be. Not for an aircraft
  // with a roll rate.
  double slack = 0;

  // Set by Work:
  Vec centre;
  double radius = 0;
  double room = kInfinity;  // to the nearest boundary, from anywhere on it or its run-in

  bool allows(int tour) const { return allowed.empty() || allowed[tour]; }
  bool may_bank() const { return place && !stay && region != kNone && run_in == 0; }
  bool can_turn_round() const { return !heading && !is_one_way; }
};

// The way from the end of one visit to the start of the next, with the run-in.
struct Link {
  enum class Kind : std::uint8_t { kStraightOn, kShortest, kDetour, kGuessed, kBlocked };
  std::uint64_t key = 0;  // of the two visits that it was made for
  double length = 0;
  double steered = 0;              // its length as Steering::Path counts it
  double delay = 0;                // see Leg
  std::shared_ptr<const Leg> leg;  // of a detour
  Kind kind = Kind::kStraightOn;
  bool is_new = false;  // made in this step
  HoldingRoom room{};   // known only if some window opens late
};

// One way to fly a task, or a part of a transect.
struct Visit {
  int task = kNone;
  int kind = kNone;  // of the aircraft that it was measured for; kNone after any change
  Pose entry;        // after the run-in
  Pose exit;
  double length = 0;  // from entry to exit
  // Along a transect. `bends` say how much of the slack goes to turning in and out, from -1 to 1.
  double from = 0, to = 0;
  std::array<double, 2> bends{};
  std::shared_ptr<const StayPath> stay;

  std::uint64_t key = 0;  // the same for visits that are flown alike
  double delay = 0;
  bool is_blocked = false;
  Link link;  // to the next visit
};

Visit touch_at(int task, const Pose& pose);
Visit stay_on(int task, const StayPath& path);
// Sets a transect's entry, exit and length from its `from`, `to` and `bends`.
void shape(const Task& task, const Steering& steering, Visit& visit);
void turn_round(Visit& visit);
// From entry to exit.
void append_body(const Task& task, const Visit& visit, double rho, Track& track);

// Where the run-in begins.
inline Pose run_in_start(const Task& task, const Visit& visit) {
  return advanced(visit.entry, 0, 0, -task.run_in);
}

}  // namespace kdtspn
