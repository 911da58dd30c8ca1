#include "routing/tasks/line_cover.hpp"

namespace kdtspn {
namespace {

// In rho:
constexpr double kSpacing = 0.5;
constexpr double kLongestHop = 3.2;
constexpr double kBreak = 4;  // about what a loop at a corner adds
constexpr double kUncovered = 1e3;

constexpr int kPoses = 9;             // at each station
constexpr double kSpareReach = 0.02;  // as a share; for what lies between two samples
constexpr int kTrialsPerKnot = 250;
constexpr int kMostTrials = 80000;
constexpr int kBankedDearness = 4;  // of a trial
constexpr int kMostStationsOnAnEdge = 200;

struct Knot {
  Pose pose;
  double along;  // the line
};

class Coverer {
 public:
  Coverer(const std::vector<Vec>& line, double reach, const Steering& steering,
          const Airspace& airspace)
      : line_(line),
        reach_(reach),
        rho_(steering.rho()),
        steering_(steering),
        airspace_(airspace),
        corners_{0} {
    for (std::size_t i = 1; i < line.size(); ++i)
      corners_.push_back(corners_.back() + distance(line[i - 1], line[i]));
    // A chord of this length strays by the spare reach from the inside of a turn.
    const double spare = kSpareReach * reach;
    stride_ = std::min(std::sqrt(8 * spare * std::max(rho_ - reach, spare / 2)), rho_ / 4);
  }

  std::vector<LineCover> visit() {
    std::vector<LineCover> covers;
    for (std::vector<Knot>& knots : choose_knots(stations())) covers.push_back(finish(knots));
    return covers;
  }

 private:
  std::size_t edge_at(double along) const {
    return std::upper_bound(corners_.begin() + 1, corners_.end() - 1, along) - corners_.begin() - 1;
  }
  Vec ahead_on(std::size_t edge) const { return unit(line_[edge + 1] - line_[edge]); }
  Vec point_at(double along) const {
    along = std::clamp(along, 0.0, corners_.back());
    const std::size_t edge = edge_at(along);
    return line_[edge] + (along - corners_[edge]) * ahead_on(edge);
  }

  // The corners, and places on the edges near them; among zones, all along the edges.
  std::vector<double> stations() const {
    std::vector<double> found{0};
    for (std::size_t edge = 0; edge + 1 < line_.size(); ++edge) {
      const double length = corners_[edge + 1] - corners_[edge];
      const bool is_clear = airspace_.clears(Piece::line(line_[edge], line_[edge + 1]));
      const double steps = std::ceil(length / (kSpacing * rho_));
      const double stride = is_clear ? steps - 8 : std::ceil(steps / kMostStationsOnAnEdge);
      for (double step = 1; step < steps;
           step += step < 4 || step >= steps - 4 ? 1 : std::max(stride, 1.0))
        found.push_back(corners_[edge] + length * step / steps);
      found.push_back(corners_[edge + 1]);
    }
    return found;
  }

  std::array<Pose, kPoses> poses_at(double along) const {
    const double before = bearing(ahead_on(edge_at(along - 1e-9)));
    const double after = bearing(ahead_on(edge_at(along + 1e-9)));
    const double smooth = bearing(point_at(along + rho_ / 2) - point_at(along - rho_ / 2));
    const double swerve = before == after ? std::sqrt(std::min(reach_ / rho_, 0.5)) : 0;
    const Vec at = point_at(along);
    const Vec aside = 0.45 * std::min(reach_, 2 * rho_) * left_of(direction(smooth));
    const auto pose = [&](double side, double heading) {
      return make_pose(at + side * aside, wrap(heading));
    };
    return {pose(0, before),  pose(0, after - swerve), pose(0, smooth + swerve),
            pose(1, smooth),  pose(-1, smooth),        pose(2, smooth),
            pose(-2, smooth), pose(0, after),          pose(0, smooth)};
  }

  // The length of the shortest path, if that covers the line between the knots and is under `most`.
  double hop(const Knot& from, const Knot& to, double most) {
    most = std::min(most, 1.2 * (to.along - from.along) + 0.5 * rho_);
    if (distance(from.pose.at, to.pose.at) >= most) return kInfinity;
    const Steering::Path path = steering_.shortest(from.pose, to.pose);
    if (path.length >= most || path.length < 1e-3) return kInfinity;
    track_.clear();
    steering_.outline(from.pose, to.pose, path, track_);
    for (double along = from.along;;) {
      const Vec point = point_at(along);
      double room = -kInfinity;
      for (const Piece& piece : track_)
        room = std::max(room, reach_ - distance(point, piece.nearest_to(point)));
      if (room < kSpareReach * reach_) return kInfinity;
      if (along >= to.along) break;
      const double corner = std::max(corners_[edge_at(along) + 1], along + 1e-9);
      along = std::min(std::max(along + room / 2, std::min(along + stride_, corner)), to.along);
    }
    return airspace_.allows(from.pose.at) &&
                   airspace_.clears(steering_, from.pose, to.pose, path, track_)
               ? path.length
               : kInfinity;
  }

  bool can_begin(const Pose& pose) const { return airspace_.can_leave(reversed(pose), rho_); }
  bool can_end(const Pose& pose) const { return airspace_.can_leave(pose, rho_); }

  std::vector<std::vector<Knot>> choose_knots(const std::vector<double>& stations) {
    struct State {
      double cost = kInfinity;
      int station = kNone;  // of the state before it; kNone where a path begins
      int pose = 0;
    };
    const int count = static_cast<int>(stations.size());
    std::vector<std::array<Pose, kPoses>> poses;
    std::vector<std::array<State, kPoses>> states(count);
    std::vector<State> ends(count);  // between paths; its station is kNone after a gap
    ends[0].cost = 0;
    for (int last = 0; last < count; ++last) {
      poses.push_back(poses_at(stations[last]));
      for (int back = 1; back <= last; back += 1 + back / 3) {
        const int first = last - back;
        if (back > 1 && stations[last] - stations[first] > kLongestHop * rho_) break;
        for (int a = 0; a < kPoses; ++a) {
          const double so_far = states[first][a].cost;
          for (int b = 0; b < kPoses && so_far < kInfinity; ++b) {
            State& state = states[last][b];
            const double length = hop({poses[first][a], stations[first]},
                                      {poses[last][b], stations[last]}, state.cost - so_far);
            if (so_far + length < state.cost) state = {so_far + length, first, a};
          }
        }
      }
      if (last > 0)
        ends[last].cost =
            ends[last - 1].cost + kUncovered * (rho_ + stations[last] - stations[last - 1]);
      for (int a = 0; a < kPoses; ++a) {
        if (states[last][a].cost < ends[last].cost && can_end(poses[last][a]))
          ends[last] = {states[last][a].cost, last, a};
      }
      for (int a = 0; a < kPoses; ++a) {
        const double afresh = ends[last].cost + kBreak * rho_;
        if (afresh < states[last][a].cost && can_begin(poses[last][a]))
          states[last][a] = {afresh, kNone, 0};
      }
    }
    std::vector<std::vector<Knot>> paths;
    for (int station = count - 1; station > 0;) {
      if (ends[station].station == kNone) {
        --station;
        continue;
      }
      std::vector<Knot>& knots = paths.emplace_back();
      for (State at = ends[station]; at.station != kNone; at = states[at.station][at.pose]) {
        knots.push_back({poses[at.station][at.pose], stations[at.station]});
        station = at.station;
      }
      std::reverse(knots.begin(), knots.end());
    }
    std::reverse(paths.begin(), paths.end());
    return paths;
  }

  void pull_taut(std::vector<Knot>& knots) {
    std::vector<double> lengths;  // of the hop to each knot
    for (std::size_t i = 0; i < knots.size(); ++i)
      lengths.push_back(i == 0 ? 0 : steering_.shortest(knots[i - 1].pose, knots[i].pose).length);
    const double share = (knots.back().along - knots.front().along) / corners_.back();
    const double trials = std::min<double>(kTrialsPerKnot * knots.size(), share * kMostTrials) /
                          (steering_.banked() ? kBankedDearness : 1);
    for (int trial = 0; trial < trials; ++trial) {
      const std::size_t i = random_.below(knots.size());
      const bool is_first = i == 0, is_last = i + 1 == knots.size();
      const double before = lengths[i] + (is_last ? 0 : lengths[i + 1]);
      if (!is_first && !is_last && trial > trials / 2 && random_.chance(0.1)) {
        if (const double length = hop(knots[i - 1], knots[i + 1], before + 1e-3);
            length < kInfinity) {
          lengths[i + 1] = length;
          knots.erase(knots.begin() + static_cast<long>(i));
          lengths.erase(lengths.begin() + static_cast<long>(i));
        }
        continue;
      }
      const double size = std::exp(-3.5 * random_.uniform());
      const Pose& old = knots[i].pose;
      const Vec shift = size * reach_ * Vec{random_.symmetric(), random_.symmetric()};
      const double turn = size * std::min(2 * reach_ / rho_, 1.0) * random_.symmetric();
      Knot moved{make_pose(old.at + shift, wrap(old.heading + turn)), knots[i].along};
      if (steering_.banked() && !is_first && !is_last)
        moved.pose.bank = varied_bank(old.bank, std::abs(turn), random_);
      const double in = is_first ? 0 : hop(knots[i - 1], moved, before);
      const double out = is_last || in == kInfinity ? 0 : hop(moved, knots[i + 1], before - in);
      if (in + out >= before || (is_first && !can_begin(moved.pose)) ||
          (is_last && !can_end(moved.pose)))
        continue;
      knots[i] = moved;
      lengths[i] = in;
      if (!is_last) lengths[i + 1] = out;
    }
  }

  LineCover finish(std::vector<Knot>& knots) {
    const double first = knots.front().along, last = knots.back().along;
    if (const std::size_t edge = edge_at(first + 1e-9); edge == edge_at(last - 1e-9)) {
      const double heading = wrap(bearing(ahead_on(edge)));
      const Knot start{make_pose(point_at(first), heading), first};
      const Knot end{make_pose(point_at(last), heading), last};
      if (hop(start, end, kInfinity) < kInfinity && can_begin(start.pose) && can_end(end.pose))
        return {start.pose, {{last - first, 0}}, true};
    }
    pull_taut(knots);
    track_.clear();
    for (std::size_t i = 1; i < knots.size(); ++i) {
      const Pose &from = knots[i - 1].pose, &to = knots[i].pose;
      steering_.append(from, to, steering_.shortest(from, to), track_);
    }
    LineCover cover{knots.front().pose, {}, false};
    append_segments(track_, cover.segments);
    return cover;
  }

  const std::vector<Vec>& line_;
  double reach_, rho_;
  const Steering& steering_;
  const Airspace& airspace_;
  std::vector<double> corners_;  // how far along the line each is
  double stride_;
  Random random_{1};
  Track track_;
};

}  // namespace

std::vector<LineCover> cover_line(const std::vector<Vec>& line, double reach,
                                  const Steering& steering, const Airspace& airspace) {
  return Coverer(line, reach, steering, airspace).visit();
}

}  // namespace kdtspn
