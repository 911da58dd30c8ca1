#include "altitude/crossing.hpp"

#include <queue>
#include <unordered_set>

#include "routing/common/stopping.hpp"

namespace kdtspn {
namespace {

constexpr int kHeadings = 16;  // a move turns by one of these, or goes as far straight
constexpr double kBankedTurn = 2 * kTau / kHeadings;
constexpr double kShortestMove = 4;  // in samples
constexpr double kAltitudeBin = 20;  // metres
constexpr double kAimingRange = 4;   // in moves or rho: a stop is aimed at from this near
constexpr double kTolerance = 1e-6;  // seconds of pause

struct Step {
  Mark mark;
  int parent;
  int stage;  // the number of regions passed
  double length;
  double seconds;
  Stretch flown;  // from the start of the tour
};

struct Aim {
  Vec at;
  double radius;
  Span limits;
  double seconds_beyond = 0;  // at least, to the end
};

class CrossingFinder {
 public:
  CrossingFinder(const RepairProblem& problem, const CrossingEnd& from,
                 const std::vector<int>& regions, const CrossingEnd& to, double greed)
      : problem_(problem),
        from_(from),
        regions_(regions),
        to_(to),
        greed_(greed),
        move_(std::max(problem.steering.rho() * kTau / kHeadings, kShortestMove * problem.step)) {
    for (const int region : regions)
      add_stop(problem.areas[region].centre(), problem.areas[region].radius());
    add_stop(to.pose.at, 0);
    for (std::size_t i = regions.size(); i-- > 0;) {
      stops_[i].seconds_beyond =
          stops_[i + 1].seconds_beyond + seconds_to(stops_[i + 1], stops_[i].at, stops_[i].limits);
    }
    steps_.push_back({{from.pose, kNone}, kNone, 0, 0, 0, from.beyond});
    open_.emplace(0, 0);
  }

  std::optional<std::vector<Mark>> run(int most_poses, double seconds) {
    const Stopwatch watch;
    while (!open_.empty() && static_cast<int>(steps_.size()) < most_poses &&
           watch.seconds() < seconds) {
      const int index = open_.top().second;
      open_.pop();
      if (!closed_.insert(key_of(steps_[index])).second) continue;
      if (aim(index)) return marks_to(index);
      for (const int turn : {0, 1, -1}) move(index, turn);
    }
    return std::nullopt;
  }

 private:
  void add_stop(Vec at, double radius) {
    const Span limits = problem_.height_limits->at(at, {1, 0}, problem_.step, kInfinity);
    stops_.push_back({at, radius, limits.floor <= limits.ceiling ? limits : Span{}});
  }

  double seconds_to(const Aim& stop, Vec from, Span altitudes) const {
    const Vec span = stop.at - from;
    const double gap = std::max(norm(span) - stop.radius, 0.0);
    return std::max({problem_.pace.seconds(gap * unit(span)),
                     (stop.limits.floor - altitudes.ceiling) / problem_.climber.climb_rate,
                     (altitudes.floor - stop.limits.ceiling) / problem_.climber.sink_rate});
  }

  // Poses this alike count as one.
  std::uint64_t key_of(const Step& step) const {
    const Pose& pose = step.mark.pose;
    const Span altitudes = step.flown.altitudes_at_end();
    std::uint64_t key = step.stage;
    for (const double value :
         {pose.at.x / move_, pose.at.y / move_,
          wrap(pose.heading - from_.pose.heading + kPi / kHeadings) * kHeadings / kTau,
          altitudes.floor / kAltitudeBin, altitudes.ceiling / kAltitudeBin})
      key = (key ^ key >> 29) * 0x9e3779b97f4a7c15 + std::llround(std::floor(value));
    return key;
  }

  // Along `track_`; null if that cannot be flown.
  std::optional<Step> extended(int index, const Mark& mark, double to_runway) const {
    Step step = steps_[index];
    const double before = problem_.pause(step.flown);
    step.flown.extend(problem_.gauge(track_, {from_.to_runway + step.length,
                                              to_runway,
                                              mark.region != kNone,
                                              {},
                                              problem_.heights_at(mark.region)}));
    if (problem_.pause(step.flown) > before + kTolerance ||
        !problem_.clears(step.mark.pose, mark.pose, track_))
      return std::nullopt;
    for (const Piece& piece : track_) {
      step.length += piece.length;
      step.seconds += problem_.pace.seconds(piece);
    }
    step.mark = mark;
    step.parent = index;
    step.stage += mark.region != kNone;
    return step;
  }

  void offer(int index, const Mark& mark) {
    const std::optional<Step> step = extended(index, mark, kInfinity);
    if (!step || closed_.count(key_of(*step))) return;
    const Aim& stop = stops_[step->stage];
    const double to_go =
        seconds_to(stop, mark.pose.at, step->flown.altitudes_at_end()) + stop.seconds_beyond;
    open_.emplace(-step->seconds - greed_ * to_go, static_cast<int>(steps_.size()));
    steps_.push_back(*step);
  }

  void move(int index, int turn) {
    const Pose pose = steps_[index].mark.pose;
    const std::size_t stage = steps_[index].stage;
    const double length = turn == 0 ? move_ : std::min(move_, problem_.steering.rho());
    const Steering& steering = problem_.steering;
    track_.clear();
    Pose next;
    if (steering.banked()) {  // a whole turn, from level to level
      const BankedSolver& solver = steering.banked()->solver;
      ArcWriter writer(solver, pose, kOutline, track_);
      writer.roll_to(turn * solver.roll.seconds_to_turn(kBankedTurn / 2));
      writer.roll_to(0);
      writer.hold((turn == 0 ? length : 1) / solver.airspeed);
      next = writer.pose();
      problem_.join(pose, next, track_);
    } else {
      next = steering.advance(pose, turn, length, track_);
    }
    const bool is_inside =
        stage < regions_.size() &&
        distance(problem_.areas[regions_[stage]].nearest_to(next.at), next.at) == 0;
    offer(index, {next, is_inside ? regions_[stage] : kNone});
  }

  // Tries the shortest path to the next stop. Returns whether that ends the way.
  bool aim(int index) {
    const Pose pose = steps_[index].mark.pose;
    const std::size_t stage = steps_[index].stage;
    const Aim& stop = stops_[stage];
    const double range = kAimingRange * std::max(move_, problem_.steering.rho());
    if (stage < regions_.size()) {
      if (stop.radius > move_ || distance(pose.at, stop.at) > range / 2) return false;
      const Vec chord = unit(stop.at - pose.at);
      const Pose there =
          make_pose(stop.at, bearing(2 * dot(pose.ahead, chord) * chord - pose.ahead));
      problem_.join(pose, there, track_);
      offer(index, {there, regions_[stage]});
      return false;
    }
    if (distance(pose.at, stop.at) > range) return false;
    problem_.join(pose, to_.pose, track_);
    std::optional<Step> last = extended(index, {to_.pose, kNone}, to_.to_runway);
    if (!last) return false;
    const double unavoidable = problem_.pause(last->flown) + problem_.pause(to_.beyond);
    last->flown.extend(to_.beyond);
    return problem_.pause(last->flown) <= unavoidable + kTolerance;
  }

  std::vector<Mark> marks_to(int index) const {
    std::vector<Mark> marks;
    for (; index > 0; index = steps_[index].parent) marks.push_back(steps_[index].mark);
    std::reverse(marks.begin(), marks.end());
    return marks;
  }

  const RepairProblem& problem_;
  const CrossingEnd& from_;
  const std::vector<int>& regions_;
  const CrossingEnd& to_;
  const double greed_;
  const double move_;
  std::vector<Aim> stops_;
  std::vector<Step> steps_;
  std::priority_queue<std::pair<double, int>> open_;  // the estimate is negated
  std::unordered_set<std::uint64_t> closed_;
  Track track_;
};

}  // namespace

std::optional<std::vector<Mark>> find_crossing(const RepairProblem& problem,
                                               const CrossingEnd& from,
                                               const std::vector<int>& regions,
                                               const CrossingEnd& to, double greed, int most_poses,
                                               double seconds) {
  return CrossingFinder(problem, from, regions, to, greed).run(most_poses, seconds);
}

}  // namespace kdtspn
