#include "altitude/terrain_repair.hpp"

#include <utility>

#include "altitude/crossing.hpp"

namespace kdtspn {
namespace {

constexpr double kLeastPause = 0.02;  // seconds; the spare height absorbs this much
constexpr double kBlockedPause = 1e4;

// Temperatures, in the time to fly rho, and what a second of pause costs, from hot to cold.
constexpr double kHottest = 1.0;
constexpr double kColdest = 0.004;
constexpr double kMildestWeight = 2;
constexpr double kDearestWeight = 40;

// Shares of the steps.
constexpr double kTroubleShare = 0.5;  // at a leg that cannot be flown, while there is one
constexpr double kAddShare = 0.15;
constexpr double kDropShare = 0.15;

constexpr double kTightOnAPass = 0.5;  // a radius, as a share of the distance between two marks

constexpr int kMostGatesAdded = 3;
constexpr int kLooseNeighbours = 2;

constexpr int kMostFailedCrossings = 3;
constexpr double kLeastGreed = 1.5;
constexpr double kCrossingWeight = 1000;  // of a second of pause: a longer way will do

double log_uniform(double low, double high, Random& random) {
  return low * std::pow(high / low, random.uniform());
}

Vec bisector(Vec before, Vec at, Vec after) { return unit(at - before) + unit(after - at); }

Pose pose_along(const Pose& start, const Track& track, double along) {
  Pose pose = start;
  for (const Piece& piece : track) {
    pose = advanced(pose, piece.turn, piece.radius, std::clamp(along, 0.0, piece.length));
    along -= piece.length;
  }
  return pose;
}

}  // namespace

bool TerrainRepair::Cost::is_flyable() const { return pause < kLeastPause; }

bool TerrainRepair::Cost::beats(const Cost& other) const {
  if (is_flyable() != other.is_flyable()) return is_flyable();
  const double weight = is_flyable() ? 0 : kCrossingWeight;
  return seconds + weight * pause < other.seconds + weight * other.pause;
}

// Gates that only mark the joints of one shortest path would be in the way.
std::vector<TerrainRepair::Node> TerrainRepair::without_joints(
    const std::vector<Node>& nodes) const {
  const auto length = [&](const Node& from, const Node& to) {
    return problem_->steering.shortest(from.pose, to.pose).length;
  };
  std::vector<Node> kept;
  Track track;
  for (const Node& node : nodes) {
    while (kept.size() > 1 && kept.back().region == kNone) {
      const Node& before = kept.end()[-2];
      const double through = length(before, kept.back()) + length(kept.back(), node);
      const double direct = length(before, node);
      if (std::abs(through - direct) > 1e-3 || direct < 1e-3 ||
          !problem_->clears(before.pose, node.pose, join(before, node, track)))
        break;
      kept.pop_back();
    }
    kept.push_back(node);
  }
  return kept;
}

TerrainRepair::TerrainRepair(std::shared_ptr<const RepairProblem> problem, std::vector<Node> nodes)
    : problem_(std::move(problem)), nodes_(without_joints(nodes)) {
  take_stock();
  open_trial(0, static_cast<int>(nodes_.size()) - 1);
  try_trial(0, kInfinity);
  best_nodes_ = nodes_;
  best_ = cost_;
}

// The caller puts a pass back as it was. Its marks may be too near for a banked path to join.
Track& TerrainRepair::join(const Node& from, const Node& to, Track& track) const {
  if (!from.is_pass || !problem_->steering.banked())
    return problem_->join(from.pose, to.pose, track);
  const double tight = kTightOnAPass * distance(from.pose.at, to.pose.at) + 1e-6;
  track.clear();
  append_pieces(from.pose, to.pose, shortest_dubins(from.pose, to.pose, tight), tight, track);
  if (track.empty()) track.push_back(Piece::line(from.pose.at, to.pose.at));
  return track;
}

void TerrainRepair::take_stock() {
  const int count = static_cast<int>(nodes_.size());
  heads_.assign(count, Stretch(problem_->climber.first));
  tails_.assign(count, Stretch(problem_->climber.last));
  distances_.assign(count, 0);
  times_.assign(count, 0);
  for (int i = 1; i < count; ++i) {
    (heads_[i] = heads_[i - 1]).extend(nodes_[i - 1].stretch);
    distances_[i] = distances_[i - 1] + nodes_[i - 1].length;
    times_[i] = times_[i - 1] + nodes_[i - 1].seconds;
    const int back = count - 1 - i;
    (tails_[back] = nodes_[back].stretch).extend(tails_[back + 1]);
  }
  Stretch whole = heads_[0];
  whole.extend(tails_[0]);
  cost_ = {times_.back(), pause_of(whole)};
  loose_.clear();
  for (int i = 0; i + 1 < count; ++i) {
    if (nodes_[i].is_loose) loose_.push_back(i);
  }
}

int TerrainRepair::loose_count() const {
  int count = 0;
  for (const Node& node : best_nodes_) count += node.is_loose && node.region != kNone;
  return count + 1;
}

void TerrainRepair::open_trial(int first, int last) {
  first_ = first;
  last_ = last;
  trial_.assign(nodes_.begin() + first, nodes_.begin() + last + 1);
}

// Keeps the trial if its energy is below the threshold.
bool TerrainRepair::try_trial(double weight, double threshold) {
  const auto& [height_limits, airspace, steering, pace, climber, step, areas, heights] = *problem_;
  double length = 0;
  double seconds = times_.back() - (times_[last_] - times_[first_]);
  if (tracks_.size() < nodes_.size() + trial_.size()) tracks_.resize(nodes_.size() + trial_.size());
  for (std::size_t i = 0; i + 1 < trial_.size(); ++i) {
    Node& node = trial_[i];
    node.length = node.seconds = 0;
    for (const Piece& piece : join(node, trial_[i + 1], tracks_[i])) {
      node.length += piece.length;
      node.seconds += pace.seconds(piece);
    }
    length += node.length;
    seconds += node.seconds;
  }
  if (seconds + weight * (pause_of(heads_[first_]) + pause_of(tails_[last_])) > threshold)
    return false;
  if (length < 1e-3 && trial_.size() == nodes_.size()) return false;  // a ring must not vanish

  // Near the airfield the floor depends on the distance flown, so legs there are gauged again.
  const double gained = length - (distances_[last_] - distances_[first_]);
  const double ramp = std::max(height_limits->band.floor / climber.least_slope, kFullSpareFrom) -
                      std::min(gained, 0.0);
  while (last_ + 1 < static_cast<int>(nodes_.size()) && climber.before + distances_[last_] < ramp) {
    trial_.push_back(nodes_[++last_]);
    join(trial_.end()[-2], trial_.back(), tracks_[trial_.size() - 2]);
  }
  while (first_ > 0 && climber.after + distances_.back() - distances_[first_] < ramp) {
    trial_.insert(trial_.begin(), nodes_[--first_]);
    std::rotate(tracks_.begin(), tracks_.end() - 1, tracks_.end());
    join(trial_[0], trial_[1], tracks_[0]);
  }

  Stretch whole = heads_[first_];
  double flown = distances_[first_];
  for (std::size_t i = 0; i + 1 < trial_.size(); ++i) {
    Node& node = trial_[i];
    const bool is_clear = (node.is_pass && steering.banked()) ||
                          problem_->clears(node.pose, trial_[i + 1].pose, tracks_[i]);
    if (!is_clear && cost_.pause < kBlockedPause && threshold < kInfinity) return false;
    const double before = climber.before + std::exchange(flown, flown + node.length);
    const Setting setting{before, climber.after + distances_.back() + gained - flown,
                          trial_[i + 1].region != kNone, problem_->heights_after(node.region),
                          problem_->heights_at(trial_[i + 1].region)};
    node.stretch = problem_->gauge(tracks_[i], setting);
    if (!is_clear) node.stretch.close_for(kBlockedPause);
    whole.extend(node.stretch);
    if (seconds + weight * (pause_of(whole) + pause_of(tails_[last_])) > threshold) return false;
  }
  whole.extend(tails_[last_]);
  if (seconds + weight * pause_of(whole) > threshold) return false;
  nodes_.insert(nodes_.erase(nodes_.begin() + first_, nodes_.begin() + last_ + 1), trial_.begin(),
                trial_.end());
  take_stock();
  return true;
}

// The leg at which the pause passes this share of the whole.
int TerrainRepair::troubled_leg(double share) const {
  int leg = 0;
  while (leg + 2 < static_cast<int>(nodes_.size()) &&
         pause_of(heads_[leg + 1]) <= share * cost_.pause)
    ++leg;
  return leg;
}

// Height that is short at one place may be gained before it, or lost after it.
int TerrainRepair::pick_leg(Random& random) {
  const int legs = static_cast<int>(nodes_.size()) - 1;
  if (!loose_.empty() && (cost_.is_flyable() || !random.chance(kTroubleShare)))
    return loose_[random.below(loose_.size())];
  int leg = troubled_leg(random.uniform());
  for (int i = std::max(leg - kLooseNeighbours, 0); i <= std::min(leg + 1, legs - 1); ++i) {
    if (!std::exchange(nodes_[i].is_loose, true)) loose_.push_back(i);
  }
  while (leg > 0 && random.chance(0.3)) --leg;
  return leg;
}

// Moves `count` nodes from `index` on as one.
void TerrainRepair::nudge(int index, int count, Random& random) {
  open_trial(index - 1, index + count);
  const double size = log_uniform(0.02, 4, random);
  const double kind = random.uniform();
  const double shift = kind < 0.25 ? 0 : size * problem_->steering.rho();
  const double swerve = kind > 0.6 ? 0 : std::min(size, kPi) * random.symmetric();
  const Vec move = shift * Vec{random.symmetric(), random.symmetric()};
  for (int i = 1; i <= count; ++i) {
    Node& node = trial_[i];
    node.pose.at = node.pose.at + move;
    if (node.region != kNone) node.pose.at = problem_->areas[node.region].nearest_to(node.pose.at);
    node.is_loose = true;
  }
  // Unless it is meant to turn, each keeps its heading relative to the way through it.
  const bool follows = random.chance(0.6);
  for (int i = 1; i <= count; ++i) {
    const Node* old = &nodes_[first_ + i];
    const Vec before = bisector(old[-1].pose.at, old->pose.at, old[1].pose.at);
    const Vec now = bisector(trial_[i - 1].pose.at, trial_[i].pose.at, trial_[i + 1].pose.at);
    const double turn = follows ? std::atan2(cross(before, now), dot(before, now)) : 0;
    trial_[i].pose = make_pose(trial_[i].pose.at, wrap(old->pose.heading + turn + swerve));
    if (problem_->steering.banked())
      trial_[i].pose.bank = varied_bank(old->pose.bank, std::min(size, 1.0) / 2, random);
  }
}

// One gate makes a bow or a loop, and several make a zigzag.
void TerrainRepair::add_gates(int leg, Random& random) {
  open_trial(leg, leg + 1);
  const double rho = problem_->steering.rho();
  const Node from = trial_[0];
  const Track& track = join(from, trial_[1], tracks_[0]);
  const int count = random.chance(0.6) ? 1 : 1 + random.below(kMostGatesAdded);
  double offset = random.side() * log_uniform(0.05 * rho, std::max(from.length, 5 * rho), random);
  const bool is_loop = random.chance(0.15);
  for (int i = 0; i < count; ++i, offset = -offset) {
    const Pose on = pose_along(from.pose, track, from.length * (i + random.uniform()) / count);
    const double turn = is_loop ? kPi * random.symmetric() : 0;
    const Pose gate = make_pose(on.at + offset * left_of(on.ahead), wrap(on.heading + turn));
    trial_.insert(trial_.end() - 1, {gate, kNone, true});
  }
}

bool TerrainRepair::holds_any(int first, int count) const {
  return std::any_of(nodes_.begin() + first, nodes_.begin() + first + count,
                     [](const Node& node) { return node.is_held; });
}

bool TerrainRepair::propose(Random& random) {
  const int leg = pick_leg(random);
  const int last_free = static_cast<int>(nodes_.size()) - 2;
  const double draw = random.uniform();
  if (draw < kAddShare || last_free == 0) {
    if (nodes_[leg].is_pass) return false;
    add_gates(leg, random);
    return true;
  }
  const int index = std::clamp(leg + random.below(2), 1, last_free);
  const int count = random.chance(0.75) ? 1 : std::min(2 + random.below(2), last_free + 1 - index);
  if (holds_any(index, count)) return false;
  if (draw >= kAddShare + kDropShare) {
    nudge(index, count, random);
    return true;
  }
  open_trial(index - 1, index + count);
  const auto is_gate = [](const Node& node) { return node.region == kNone; };
  trial_.erase(std::remove_if(trial_.begin() + 1, trial_.end() - 1, is_gate), trial_.end() - 1);
  return static_cast<int>(trial_.size()) < count + 2;
}

void TerrainRepair::anneal(std::uint64_t seed, double steps, double seconds, double heat,
                           const StopFlag& stop) {
  const Stopwatch watch;
  Random random(seed);
  nodes_ = best_nodes_;
  take_stock();
  if (cost_.is_flyable() && loose_.empty()) return;
  const double unit = problem_->steering.rho() / problem_->pace.mean_speed();
  double temperature = 0;
  double weight = 0;
  for (std::int64_t made = 0; made < steps; ++made) {
    if (made % 32 == 0) {
      const double elapsed = watch.seconds();
      if (elapsed >= seconds || stop.is_set.load(std::memory_order_relaxed)) break;
      const double left = heat * (1 - std::max(made / steps, elapsed / seconds));
      temperature = unit * kColdest * std::pow(kHottest / kColdest, left);
      weight = kDearestWeight * std::pow(kMildestWeight / kDearestWeight, left);
    }
    const double threshold =
        cost_.seconds + weight * cost_.pause - temperature * std::log(1 - random.uniform());
    if (propose(random) && try_trial(weight, threshold)) keep_if_best();
  }
}

void TerrainRepair::keep_if_best() {
  if (!cost_.beats(best_)) return;
  best_ = cost_;
  best_nodes_ = nodes_;
}

void TerrainRepair::find_crossings(std::uint64_t seed, int most_poses, double seconds) {
  const Stopwatch watch;
  Random random(seed);
  nodes_ = best_nodes_;
  take_stock();
  for (int failures = 0; !cost_.is_flyable() && failures < kMostFailedCrossings;) {
    // The poses in the regions beside the trouble may be its cause, so the ends lie beyond those.
    const int leg = troubled_leg(random.uniform());
    const int end = static_cast<int>(nodes_.size()) - 1;
    if (nodes_[leg].is_pass || watch.seconds() >= seconds) return;
    int first = leg;
    int last = leg + 1;
    for (int stops = 1 + random.below(2) + failures / 2; first > 0; --first) {
      if (nodes_[first].is_held || (nodes_[first].region != kNone && --stops == 0)) break;
    }
    for (int stops = 1 + random.below(2) + failures / 2; last < end; ++last) {
      if (nodes_[last].is_held || (nodes_[last].region != kNone && --stops == 0)) break;
    }
    std::vector<int> regions;
    for (int i = first + 1; i < last; ++i) {
      if (nodes_[i].region != kNone) regions.push_back(nodes_[i].region);
    }
    const Climber& climber = problem_->climber;
    const auto marks = find_crossing(
        *problem_, {nodes_[first].pose, heads_[first], climber.before + distances_[first]}, regions,
        {nodes_[last].pose, tails_[last], climber.after + distances_.back() - distances_[last]},
        kLeastGreed + random.uniform(), most_poses, seconds - watch.seconds());
    const double before = cost_.pause;
    if (marks) {
      open_trial(first, last);
      trial_.erase(trial_.begin() + 1, trial_.end() - 1);
      for (const Mark& mark : *marks)
        trial_.insert(trial_.end() - 1, {mark.pose, mark.region, true});
      trial_ = without_joints(trial_);
      try_trial(kCrossingWeight, cost_.seconds + kCrossingWeight * cost_.pause);
      keep_if_best();
    }
    failures += cost_.pause > 0.9 * before;
  }
}

Route TerrainRepair::route() const {
  Route route;
  route.start = best_nodes_.front().pose;
  double flown = 0;
  Track track;
  for (std::size_t i = 0; i + 1 < best_nodes_.size(); ++i) {
    const Node &from = best_nodes_[i], &to = best_nodes_[i + 1];
    const Steering& steering = problem_->steering;
    track.clear();
    if (from.is_pass) {
      join(from, to, track);
    } else {
      steering.append(from.pose, to.pose, steering.shortest(from.pose, to.pose), track);
    }
    append_segments(track, route.segments);
    flown += length_of(track);
    if (best_nodes_[i + 1].region == kNone) continue;
    route.regions.push_back(best_nodes_[i + 1].region);
    route.distances.push_back(flown);
  }
  return route;
}

}  // namespace kdtspn
