#include "routing/common/router.hpp"

#include <algorithm>

#include "routing/common/delay.hpp"

namespace kdtspn {
namespace {

constexpr int kHeadingBins = 12;
constexpr double kCell = 1;  // in rho; poses that may be anywhere are alike within one
constexpr std::size_t kMostRemembered = 30000;
constexpr int kTautTrials = 6;  // for each gate

std::uint64_t heading_bin(const Pose& pose) {
  return static_cast<std::uint64_t>(wrap(pose.heading) * (kHeadingBins / kTau)) % kHeadingBins;
}

}  // namespace

// The airspace checks a path only against the boundaries, so a ring wholly inside a zone would
// pass. Every ring has its home, which is therefore tested for that.
bool Router::has_allowed_ends(const Hop& hop) const {
  const auto is_allowed = [&](int site, const Pose& pose) {
    return problem_->is_region(site) || problem_->sites[site].room > 0 ||
           problem_->airspace.allows(pose.at);
  };
  return is_allowed(hop.from_site, hop.from) && is_allowed(hop.to_site, hop.to);
}

Leg Router::sketch(const Hop& hop) const {
  Leg leg;
  if (!curved_) {
    const double extra = problem_->way_round(hop.from_site, hop.to_site);
    leg.kind = extra > 0 ? Leg::Kind::kGuessed : Leg::Kind::kStraight;
    leg.length = distance(hop.from.at, hop.to.at) + extra;
    return leg;
  }
  const Roadmap& roadmap = problem_->roadmap(hop.tour);
  if (roadmap.steering.banked()) return sketch_banked(hop);
  leg.kind = Leg::Kind::kDirect;
  leg.path = shortest_dubins(hop.from, hop.to, roadmap.rho());
  leg.length = leg.path.length;
  if (may_collide(hop.from_site, hop.to_site, leg.length) &&
      !(roadmap.is_clear(hop.from, hop.to, leg.path) && has_allowed_ends(hop))) {
    leg.kind = Leg::Kind::kGuessed;
    leg.length += problem_->way_round(hop.from_site, hop.to_site) + 0.5 * roadmap.rho();
  }
  return leg;
}

// Its length and time are those of its outline.
Leg Router::sketch_banked(const Hop& hop) const {
  const Steering& steering = problem_->roadmap(hop.tour).steering;
  const Steering::Path path = steering.shortest(hop.from, hop.to);
  if (path.length == kInfinity) return blocked(hop);
  track_.clear();
  steering.outline(hop.from, hop.to, path, track_);
  Leg leg{Leg::Kind::kGuessed, length_of(track_), {path.length}, {}};
  if (may_collide(hop.from_site, hop.to_site, leg.length) &&
      !(problem_->airspace.clears(steering, hop.from, hop.to, path, track_) &&
        has_allowed_ends(hop)))
    return leg;
  leg.kind = Leg::Kind::kDirect;
  leg.delay = delay_of(*problem_, hop, leg, track_);
  leg.is_timed = true;
  return leg;
}

Leg Router::direct(const Hop& hop, const Steering::Path& path) const {
  const Steering& steering = problem_->roadmap(hop.tour).steering;
  if (!steering.banked()) return {Leg::Kind::kDirect, path.length, path.dubins, {}};
  Detour detour;
  steering.append(hop.from, hop.to, path, detour.track);
  if (detour.track.empty()) detour.track.push_back(Piece::line(hop.from.at, hop.to.at));
  const double length = length_of(detour.track);
  return {Leg::Kind::kDetour, length, {}, std::make_shared<Detour>(std::move(detour))};
}

Leg Router::blocked(const Hop& hop) const {
  return {
      Leg::Kind::kBlocked, distance(hop.from.at, hop.to.at) + problem_->blocked_length(), {}, {}};
}

Leg Router::through(const Hop& hop, const std::vector<Pose>& gates) const {
  if (gates.empty()) {
    const Leg leg = sketch(hop);
    return leg.has_track() ? leg : blocked(hop);
  }
  if (!has_allowed_ends(hop)) return blocked(hop);
  const Roadmap& roadmap = problem_->roadmap(hop.tour);
  Detour detour;
  double length = 0;
  const Pose* from = &hop.from;
  for (std::size_t i = 0; i <= gates.size(); ++i) {
    const Pose& to = i < gates.size() ? gates[i] : hop.to;
    const Steering::Path path = roadmap.steering.shortest(*from, to);
    if (!roadmap.is_clear(*from, to, path)) return blocked(hop);
    roadmap.steering.append(*from, to, path, detour.track);
    length += path.length;
    if (i > 0 && i < gates.size()) detour.inner_length += path.length;
    from = &to;
  }
  if (detour.track.empty()) return blocked(hop);
  if (roadmap.steering.banked()) length = length_of(detour.track);
  detour.gates = gates;
  return {Leg::Kind::kDetour, length, {}, std::make_shared<Detour>(std::move(detour))};
}

Leg Router::pull_taut(const Hop& hop, const Leg& leg, Random& random) {
  if (leg.kind != Leg::Kind::kDetour) return leg;
  const Roadmap& roadmap = problem_->roadmap(hop.tour);
  const Steering& steering = roadmap.steering;
  const double rho = roadmap.rho();
  std::vector<Pose> gates = leg.detour->gates;
  for (std::size_t i = 0; i < gates.size(); ++i) {
    const Pose before = i > 0 ? gates[i - 1] : hop.from;
    const Pose after = i + 1 < gates.size() ? gates[i + 1] : hop.to;
    double length =
        steering.shortest(before, gates[i]).length + steering.shortest(gates[i], after).length;
    ++expansions_;
    if (roadmap.clear_length(before, after) < length + 1e-6) {
      gates.erase(gates.begin() + static_cast<long>(i--));
      continue;
    }
    for (int trial = 0; trial < kTautTrials; ++trial) {
      // A gate that touches a corner can only turn; one in the open can move too.
      const double size = std::exp(-1 - 4 * random.uniform());
      const Vec shift =
          trial % 2 ? Vec{} : (size * rho) * Vec{random.symmetric(), random.symmetric()};
      Pose moved =
          make_pose(gates[i].at + shift, wrap(gates[i].heading + size * random.symmetric()));
      if (steering.banked()) moved.bank = varied_bank(gates[i].bank, size, random);
      const Steering::Path in = steering.shortest(before, moved);
      const Steering::Path out = steering.shortest(moved, after);
      if (in.length + out.length < length && roadmap.is_clear(before, moved, in) &&
          roadmap.is_clear(moved, after, out)) {
        length = in.length + out.length;
        gates[i] = moved;
      }
    }
  }
  Leg taut = through(hop, gates);
  if (!taut.has_track()) return leg;
  if (taut.detour) memory_of(hop) = {taut.detour};
  return taut;
}

Router::Memory& Router::memory_of(const Hop& hop) {
  std::uint64_t key = problem_->class_of(hop.tour);
  for (const int site : {hop.from_site, hop.to_site}) key = key * problem_->sites.size() + site;
  for (const Pose* pose : {&hop.from, &hop.to}) key = key * kHeadingBins + heading_bin(*pose);
  if (problem_->is_anywhere(hop.from_site, hop.to_site)) {
    for (const double value : {hop.from.at.x, hop.from.at.y, hop.to.at.x, hop.to.at.y}) {
      const double cell = std::floor(value / (kCell * problem_->fleet[hop.tour].rho));
      key = key * 0x9e3779b97f4a7c15 + static_cast<std::uint64_t>(static_cast<std::int64_t>(cell));
    }
  }
  if (memories_.size() > kMostRemembered) memories_.clear();
  return memories_[key];
}

Leg Router::resolve(const Hop& hop, bool thorough) {
  const Roadmap& roadmap = problem_->roadmap(hop.tour);
  Leg best = blocked(hop);
  if (!has_allowed_ends(hop)) return best;
  for (const Steering::Path& path : roadmap.steering.paths(hop.from, hop.to)) {
    if (path.length < best.length && roadmap.is_clear(hop.from, hop.to, path))
      best = direct(hop, path);
  }
  Memory& memory = memory_of(hop);
  const auto take_if_shorter = [&](const std::vector<Pose>& gates) {
    Leg leg = through(hop, gates);
    if (!leg.has_track()) return false;
    if (leg.length < best.length || !best.has_track()) best = std::move(leg);
    return true;
  };
  if (memory.detour && take_if_shorter(memory.detour->gates) && !thorough) return best;

  const double rho = roadmap.rho();
  if (!problem_->can_use(hop.from_site, hop.from, rho) ||
      !problem_->can_use(hop.to_site, hop.to, rho))
    return best;
  // A search that fails is the dearest of all, so it is repeated ever more rarely.
  const unsigned failures = memory.failures++;
  if (!thorough && (failures & (failures - 1)) != 0) return best;
  // A way far longer than the estimate would not be accepted.
  const double estimate =
      distance(hop.from.at, hop.to.at) + problem_->way_round(hop.from_site, hop.to_site);
  const bool has_estimate = !thorough && !problem_->is_anywhere(hop.from_site, hop.to_site);
  const double useful = !has_estimate ? kInfinity : 1.5 * estimate + 3 * kTau * rho;
  const auto way = find_way(hop.tour, {Stop::at(hop.from), Stop::at(hop.to)},
                            best.has_track() ? std::min(best.length, useful) : useful,
                            thorough ? Effort::kThorough : Effort::kQuick);
  if (way && take_if_shorter(way->gates[0])) memory = {best.detour};
  return best;
}

void Router::time(const Hop& hop, Leg& leg) const {
  if (!problem_->has_conditions || leg.is_timed) return;
  if (!leg.has_track()) track_.assign(1, Piece::line(hop.from.at, hop.to.at));
  leg.delay = delay_of(*problem_, hop, leg, leg.has_track() ? track(hop, leg) : track_);
  leg.is_timed = true;
}

const Track& Router::track(const Hop& hop, const Leg& leg) const {
  if (leg.kind == Leg::Kind::kDetour) return leg.detour->track;
  track_.clear();
  if (leg.kind == Leg::Kind::kDirect) {
    const Steering& steering = problem_->fleet[hop.tour].steering;
    if (steering.banked()) {
      steering.append(hop.from, hop.to, steering.shortest(hop.from, hop.to), track_);
    } else {
      append_pieces(hop.from, hop.to, leg.path, steering.rho(), track_);
    }
  }
  if (track_.empty()) track_.push_back({hop.from.at, hop.to.at, {}, 0, leg.length, 0});
  return track_;
}

}  // namespace kdtspn
