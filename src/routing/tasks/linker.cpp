#include "routing/tasks/linker.hpp"

#include <cstring>

#include "routing/common/delay.hpp"

namespace kdtspn {
namespace {

constexpr int kKnownBits = 14;
constexpr std::size_t kMostWaysRound = 100000;
constexpr int kViaTries = 40;
constexpr double kInLine = 1e-6;    // metres
constexpr double kAligned = 1e-9;   // radians
constexpr double kHopeRound = 0.7;  // the share of the last way round that a guess expects

std::uint64_t mixed(std::uint64_t key, double value) {
  std::uint64_t bits;
  std::memcpy(&bits, &value, sizeof bits);
  key = (key ^ bits) * 0x9e3779b97f4a7c15;
  return key ^ (key >> 29);
}

std::size_t slot_of(std::uint64_t key) { return (key * 0x9e3779b97f4a7c15) >> (64 - kKnownBits); }

}  // namespace

Linker::Linker(const TaskProblem& work)
    : work_(&work), router_(work.problem), known_(1 << kKnownBits) {
  router_.start_curving();
}

// Another aircraft, or the other direction in a wind, needs another length.
void Linker::refit_stay(int tour, Visit& visit) const {
  const Stay& stay = *work_->tasks[visit.task].stay;
  const Stay::Path path = stay.refitted(tour, *visit.stay);
  const Link link = visit.link;
  visit = stay_on(visit.task, path ? *path : *stay.first_path(tour));
  visit.link = link;
}

HoldingRoom Linker::room_on(int tour, const Pose& start, const Track& leg) const {
  const Aircraft& aircraft = work_->problem.fleet[tour];
  const Holder holder{aircraft.timing.holding_radius, aircraft.steering.banked() != nullptr,
                      aircraft.pace};
  return holding_room(holder, work_->problem.airspace, start, leg);
}

void Linker::measure_anew(int tour, Visit& visit) {
  const Problem& problem = work_->problem;
  const Task& task = work_->tasks[visit.task];
  const Steering& steering = work_->steering(tour);
  if (task.slack > 0 || (steering.banked() && task.transect && !task.transect->is_straight()))
    shape(task, steering, visit);
  if (task.stay) {
    refit_stay(tour, visit);
  } else if (task.place && !(steering.banked() && task.may_bank())) {
    const bool is_start = visit.task == work_->home_of(tour) + 1;
    visit.entry.bank = visit.exit.bank = is_start ? problem.fleet[tour].start->bank : 0;
  }
  visit.kind = work_->kinds[tour];
  // Turning round twice may change the last bits of a pose, but not those of these.
  visit.key = mixed(1, visit.task * 4096.0 + visit.kind);
  const auto values =
      task.transect ? std::array{visit.from, visit.to, visit.bends[0] + 0.0, visit.bends[1] + 0.0}
                    : std::array{visit.entry.at.x, visit.entry.at.y, visit.entry.heading,
                                 visit.entry.bank + 0.0};
  for (const double value : values) visit.key = mixed(visit.key, value);
  if (task.stay) {
    for (const double value : {visit.exit.at.x, visit.exit.at.y, visit.exit.heading})
      visit.key = mixed(visit.key, value);
  }
  visit.delay = 0;
  visit.is_blocked =
      task.room <= 0 && task.region != kNone && !problem.airspace.allows(visit.entry.at);
  if (task.region == kNone || (!problem.has_conditions && task.room > 0)) return;

  const TaskProblem::Region& region = work_->regions[task.region];
  visit.delay = task.transect
                    ? region.time_penalty * std::abs(visit.to - visit.from) / region.length
                    : region.time_penalty;
  if (!task.transect && !task.stay) return;
  track_.clear();
  append_body(task, visit, work_->rho(tour), track_);
  // A transect itself is known to be clear; the turns into it are not.
  if ((task.slack > 0 || task.stay) && task.room <= 0 && !problem.airspace.clears(track_))
    visit.is_blocked = true;
  if (!problem.has_conditions) return;
  Leg body;
  body.kind = Leg::Kind::kDetour;
  visit.delay += delay_of(
      problem, {tour, TaskProblem::kAnywhere, TaskProblem::kAnywhere, visit.entry, visit.exit},
      body, track_);
}

Span Linker::altitudes_at(int tour, const Visit& visit, bool is_entry) const {
  const Task& task = work_->tasks[visit.task];
  const Climber& climber = work_->problem.fleet[tour].climber;
  if (task.region == kNone) return is_entry ? climber.last : climber.first;
  if (!task.heights.has_ceiling()) return {};
  const Pose& pose = is_entry ? visit.entry : visit.exit;
  const Conditions::Land& land = work_->problem.land;
  const double ground = land.height_limits->at(pose.at, pose.ahead, land.step, 0).ground;
  if (std::isnan(ground)) return {};
  return {ground + task.heights.floor, ground + task.heights.ceiling};
}

// The seconds that a link lacks, to get from one visit's height to the next one's.
double Linker::climbing_pause(int tour, const Visit& from, const Visit& to, double seconds) const {
  if (!work_->tasks[from.task].heights.has_ceiling() &&
      !work_->tasks[to.task].heights.has_ceiling())
    return 0;
  const Climber& climber = work_->problem.fleet[tour].climber;
  const Span here = altitudes_at(tour, from, false), there = altitudes_at(tour, to, true);
  const double needed = std::max((there.floor - here.ceiling) / climber.climb_rate,
                                 (here.floor - there.ceiling) / climber.sink_rate);
  return std::max(needed - seconds, 0.0);
}

std::optional<double> Linker::straight_on(int tour, const Visit& from, const Visit& to) const {
  const Vec span = to.entry.at - from.exit.at;
  const Vec ahead = from.exit.ahead;
  if (std::abs(cross(ahead, span)) > kInLine || std::abs(cross(ahead, to.entry.ahead)) > kAligned ||
      dot(ahead, to.entry.ahead) < 0 || dot(ahead, span) < -kInLine || from.exit.bank != 0 ||
      to.entry.bank != 0)
    return std::nullopt;
  const Task& before = work_->tasks[from.task];
  double level = before.run_in;
  if (before.transect && before.transect->is_straight() && before.slack == 0) level += from.length;
  if (from.task == work_->home_of(tour) + 1) level = work_->starts[tour].straight;
  const double gap = std::max(dot(ahead, span), 0.0);
  if (level + gap < work_->tasks[to.task].run_in) return std::nullopt;
  if (climbing_pause(tour, from, to, gap * work_->problem.fleet[tour].pace.seconds(ahead)) > 0)
    return std::nullopt;
  return gap;
}

std::uint64_t Linker::cells_of(int tour, const Visit& from, const Visit& to) const {
  std::uint64_t key = 1;
  for (const double value : {from.exit.at.x, from.exit.at.y, to.entry.at.x, to.entry.at.y})
    key = mixed(key, std::floor(value / (2 * work_->rho(tour))));
  return key;
}

Link Linker::sketch(int tour, const Visit& from, const Visit& to) {
  const std::uint64_t key = key_of(from, to);
  if (const Link& known = known_[slot_of(key)]; known.key == key) return known;
  const Problem& problem = work_->problem;
  const Piece line = Piece::line(from.exit.at, to.entry.at);
  if (const auto gap = straight_on(tour, from, to); gap && problem.airspace.clears(line)) {
    Leg leg{Leg::Kind::kStraight, *gap, {}, {}};
    router_.time(hop(tour, from, to, to.entry), leg);
    Link link{key, *gap, *gap, leg.delay, {}, Link::Kind::kStraightOn, true};
    if (work_->has_waits && work_->tasks[to.task].run_in == 0)
      link.room = room_on(tour, from.exit, {line});
    return known_[slot_of(key)] = link;
  }
  const Pose gate = run_in_start(work_->tasks[to.task], to);
  Leg leg = router_.sketch(hop(tour, from, to, gate));
  if (leg.kind == Leg::Kind::kGuessed) {
    const auto last = ways_round_.find(cells_of(tour, from, to));
    if (!work_->steering(tour).banked()) leg.length = leg.path.length;
    leg.length += (last == ways_round_.end() ? 0 : kHopeRound * last->second);
  }
  return remember(tour, from, to, std::move(leg), true);
}

Link Linker::resolve(int tour, const Visit& from, const Visit& to, bool thorough) {
  const Pose gate = run_in_start(work_->tasks[to.task], to);
  Leg leg = router_.resolve(hop(tour, from, to, gate), thorough);
  if (ways_round_.size() > kMostWaysRound) ways_round_.clear();
  if (leg.has_track()) {
    ways_round_[cells_of(tour, from, to)] =
        leg.length - work_->steering(tour).shortest(from.exit, gate).length;
  }
  return remember(tour, from, to, std::move(leg), false);
}

Link Linker::pull_taut(int tour, const Visit& from, const Visit& to, Random& random) {
  const Pose gate = run_in_start(work_->tasks[to.task], to);
  return remember(tour, from, to,
                  router_.pull_taut(hop(tour, from, to, gate), *from.link.leg, random), false);
}

std::vector<Pose> Linker::gates_via(int tour, const Pose& from, const Pose& via, const Pose& to) {
  std::vector<Pose> gates;
  for (const auto& [first, last] : {std::pair{from, via}, {via, to}}) {
    const Hop half{tour, TaskProblem::kAnywhere, TaskProblem::kAnywhere, first, last};
    Leg leg = router_.sketch(half);
    if (!leg.has_track()) leg = router_.resolve(half, false);
    if (!leg.has_track()) return {};
    if (leg.detour) gates.insert(gates.end(), leg.detour->gates.begin(), leg.detour->gates.end());
    gates.push_back(last);
  }
  gates.pop_back();
  return gates;
}

Link Linker::longer(int tour, const Visit& from, const Visit& to, double extra, Random& random) {
  const Airspace& airspace = work_->problem.airspace;
  const Pose end = run_in_start(work_->tasks[to.task], to);
  const double rho = work_->rho(tour);
  const auto scatter = [&] { return Vec{random.symmetric(), random.symmetric()}; };
  std::vector<Pose> gates;
  if (random.chance(0.6)) {  // the same way, but wider
    track_.clear();
    append_link(tour, from, to, track_);
    const double size = std::exp(-3 * random.uniform());
    double spacing = (1 + 3 * random.uniform()) * rho, next = spacing * random.uniform();
    for (const Piece& piece : track_) {
      for (; next < piece.length; next += spacing) {
        const Pose start = piece.pose_at(piece.from);
        gates.push_back(advanced(start, piece.turn, piece.radius, next));
        if (piece.turn == 0) continue;
        gates.back().at = gates.back().at - (size * rho * piece.turn * random.uniform()) *
                                                left_of(gates.back().ahead);
      }
      next -= piece.length;
    }
    if (from.link.leg && from.link.leg->detour && random.chance(0.6))
      gates = from.link.leg->detour->gates;
    if (gates.empty()) return from.link;
    Pose& gate = gates[random.below(gates.size())];
    gate =
        make_pose(gate.at + size * rho * scatter(), wrap(gate.heading + size * random.symmetric()));
  } else {  // another way
    const double most = from.link.length + extra;
    for (int tries = 0; tries < kViaTries && gates.empty(); ++tries) {
      const Vec at = 0.5 * (from.exit.at + end.at) + most / 2 * scatter();
      if (distance(from.exit.at, at) + distance(at, end.at) > most || !airspace.allows(at))
        continue;
      const auto wall = airspace.room_at(at);
      const double heading = wall.distance < rho ? bearing(wall.along) + kPi * random.below(2)
                                                 : kTau * random.uniform();
      const Pose via = make_pose(at, wrap(heading));
      if (!airspace.can_fly_through(via, rho)) continue;
      gates = gates_via(tour, from.exit, via, end);
      break;
    }
    if (gates.empty()) return from.link;
  }
  return link_for(tour, from, to, router_.through(hop(tour, from, to, end), gates), false);
}

Link Linker::remember(int tour, const Visit& from, const Visit& to, Leg leg, bool is_sketch) {
  const bool is_blocked = leg.kind == Leg::Kind::kBlocked;  // another try may find a way
  const Link link = link_for(tour, from, to, std::move(leg), is_sketch);
  return is_blocked ? link : known_[slot_of(link.key)] = link;
}

Link Linker::link_for(int tour, const Visit& from, const Visit& to, Leg leg, bool is_sketch) {
  const Problem& problem = work_->problem;
  const Task& task = work_->tasks[to.task];
  const Pose gate = run_in_start(task, to);
  const Piece run_in = Piece::line(gate.at, to.entry.at);
  router_.time(hop(tour, from, to, gate), leg);
  const double length = leg.length + task.run_in;
  const bool is_banked = leg.kind == Leg::Kind::kDirect && work_->steering(tour).banked();
  Link link{key_of(from, to),
            length,
            is_banked ? leg.path.length + task.run_in : length,
            leg.delay,
            {},
            Link::Kind::kShortest,
            true};
  const Aircraft& aircraft = problem.fleet[tour];
  if (!aircraft.pace.is_still())
    link.delay += aircraft.pace.even_seconds(run_in) - task.run_in / aircraft.speed;
  if (leg.kind == Leg::Kind::kBlocked) {
    link.kind = Link::Kind::kBlocked;
    return link;
  }
  link.delay += climbing_pause(tour, from, to, length / aircraft.speed + leg.delay);
  if (work_->has_waits && leg.has_track()) {
    link.room = room_on(tour, from.exit, router_.track(hop(tour, from, to, gate), leg));
  } else if (work_->has_waits) {  // a guess is hopeful
    link.room.dogleg = problem.span;
  }
  if (task.run_in > 0 && task.room <= 0 && !problem.airspace.clears(run_in)) {
    link.kind = Link::Kind::kBlocked;
    link.steered = link.length += problem.blocked_length();
  } else if (leg.kind == Leg::Kind::kGuessed) {
    link.kind = Link::Kind::kGuessed;
  } else if (!is_sketch) {
    link.kind = Link::Kind::kDetour;
    link.leg = std::make_shared<Leg>(std::move(leg));
  }
  return link;
}

void Linker::append_joints(int tour, const Visit& from, double flown,
                           std::vector<std::array<double, 2>>& joints) const {
  joints.push_back({flown, from.exit.bank});
  if (!from.link.leg || !from.link.leg->detour) return;
  const Steering& steering = work_->steering(tour);
  Pose pose = from.exit;
  Track track;
  for (const Pose& gate : from.link.leg->detour->gates) {
    steering.append(pose, gate, steering.shortest(pose, gate), track);
    joints.push_back({flown + length_of(track), gate.bank});
    pose = gate;
  }
}

void Linker::append_link(int tour, const Visit& from, const Visit& to, Track& track) const {
  const Link& link = from.link;
  if (link.kind == Link::Kind::kStraightOn) {
    track.push_back({from.exit.at, to.entry.at, {}, 0, link.length, 0});
    return;
  }
  const Task& task = work_->tasks[to.task];
  const Pose gate = run_in_start(task, to);
  const Steering& steering = work_->steering(tour);
  if (link.leg) {
    const Track& way = router_.track(hop(tour, from, to, gate), *link.leg);
    track.insert(track.end(), way.begin(), way.end());
  } else {
    steering.append(from.exit, gate, steering.shortest(from.exit, gate), track);
  }
  track.push_back({gate.at, to.entry.at, {}, 0, task.run_in, 0});
}

}  // namespace kdtspn
