#include "search/router.hpp"

#include <algorithm>

namespace kdtspn {
namespace {

constexpr int kHeadingBins = 12;
constexpr std::size_t kMostRemembered = 50000;
constexpr double kBlockedSpans = 10;

std::uint64_t heading_bin(const Pose& pose) {
  return static_cast<std::uint64_t>(wrap(pose.heading) * (kHeadingBins / kTau)) % kHeadingBins;
}

}  // namespace

Leg Router::sketch(const Hop& hop) const {
  Leg leg;
  if (!curved_) {
    const double extra = problem_->way_round(hop.from_site, hop.to_site);
    leg.kind = extra > 0 ? Leg::Kind::kGuessed : Leg::Kind::kStraight;
    leg.length = distance(hop.from.at, hop.to.at) + extra;
    return leg;
  }
  const Roadmap& roadmap = problem_->roadmap(hop.tour);
  leg.kind = Leg::Kind::kDirect;
  leg.path = shortest_dubins(hop.from, hop.to, roadmap.rho());
  leg.length = leg.path.length;
  if (may_collide(hop.from_site, hop.to_site, leg.length) &&
      !roadmap.is_clear(hop.from, hop.to, leg.path)) {
    leg.kind = Leg::Kind::kGuessed;
    leg.length += problem_->way_round(hop.from_site, hop.to_site) + 0.5 * roadmap.rho();
  }
  return leg;
}

Leg Router::blocked(const Hop& hop) const {
  return {Leg::Kind::kBlocked,
          distance(hop.from.at, hop.to.at) + kBlockedSpans * problem_->span,
          {},
          {}};
}

Leg Router::through(const Hop& hop, const std::vector<int>& gates) const {
  const Roadmap& roadmap = problem_->roadmap(hop.tour);
  auto detour = std::make_shared<Detour>();
  double length = 0;
  const Pose* from = &hop.from;
  for (std::size_t i = 0; i <= gates.size(); ++i) {
    const Pose& to = i < gates.size() ? roadmap.gate(gates[i]) : hop.to;
    const DubinsPath path = shortest_dubins(*from, to, roadmap.rho());
    const bool is_inner = i > 0 && i < gates.size();
    if (!is_inner && !roadmap.is_clear(*from, to, path)) return blocked(hop);
    append_pieces(*from, to, path, roadmap.rho(), detour->track);
    length += path.length;
    if (is_inner) detour->inner_length += path.length;
    from = &to;
  }
  if (detour->track.empty()) return blocked(hop);
  detour->gates = gates;
  return {Leg::Kind::kDetour, length, {}, std::move(detour)};
}

Leg Router::resolve(const Hop& hop, bool thorough) {
  const Roadmap& roadmap = problem_->roadmap(hop.tour);
  Leg best = blocked(hop);
  for (const DubinsPath& path : dubins_words(hop.from, hop.to, roadmap.rho())) {
    if (path.length < best.length && roadmap.is_clear(hop.from, hop.to, path)) {
      best = {Leg::Kind::kDirect, path.length, path, {}};
    }
  }
  const auto take_if_shorter = [&](const std::vector<int>& gates) {
    Leg leg = through(hop, gates);
    const bool is_clear = leg.kind == Leg::Kind::kDetour;
    if (is_clear && (leg.length < best.length || best.kind == Leg::Kind::kBlocked))
      best = std::move(leg);
    return is_clear;
  };

  std::uint64_t key = problem_->class_of(hop.tour);
  for (const int site : {hop.from_site, hop.to_site}) key = key * problem_->sites.size() + site;
  for (const Pose* pose : {&hop.from, &hop.to}) key = key * kHeadingBins + heading_bin(*pose);
  if (remembered_gates_.size() > kMostRemembered) remembered_gates_.clear();
  const auto [entry, is_new] = remembered_gates_.try_emplace(key);
  std::vector<int>& gates = entry->second;
  const bool served = gates.empty() ? !is_new && best.has_track() : take_if_shorter(gates);
  if (served && !thorough) return best;

  const double rho = roadmap.rho();
  const Airspace& airspace = problem_->airspace;
  if (!airspace.can_leave(hop.from, rho) || !airspace.can_leave(reversed(hop.to), rho)) return best;
  // A way far longer than the estimate would not be accepted, and is the dearest to look for.
  const double estimate =
      distance(hop.from.at, hop.to.at) + problem_->way_round(hop.from_site, hop.to_site);
  const double useful = thorough ? kInfinity : 1.5 * estimate + 3 * kTau * rho;
  if (const auto way = roadmap.find_way(
          hop.from, hop.to, best.has_track() ? std::min(best.length, useful) : useful)) {
    gates = way->gates;
    take_if_shorter(gates);
  }
  return best;
}

const Track& Router::track(const Hop& hop, const Leg& leg) const {
  if (leg.kind == Leg::Kind::kDetour) return leg.detour->track;
  track_.clear();
  if (leg.kind == Leg::Kind::kDirect) {
    append_pieces(hop.from, hop.to, leg.path, problem_->fleet[hop.tour].rho, track_);
  }
  if (track_.empty()) track_.push_back({hop.from.at, hop.to.at, {}, 0, leg.length, 0});
  return track_;
}

}  // namespace kdtspn
