#include "routing/tours/refine.hpp"

namespace kdtspn {
namespace {

// Longer runs are cut, since single precision blurs the sum of many legs.
constexpr std::size_t kLongestRun = 32;
// A ring costs eight times the dynamic programming; a larger one holds one waypoint still instead.
constexpr std::size_t kLargestRing = 5;

// A home in the middle of a leg would only hold its neighbours back.
bool is_crossed_home(const Tours& tours, int site) {
  const Site& place = tours.problem().sites[site];
  return !tours.problem().is_region(site) && place.is_grazed() && !place.area.is_point() &&
         tours[site].spot.side == 0 && tours.totals(tours[site].tour).size >= 2;
}

// A path that turns away from a region on both sides of the waypoint is held by it.
bool holds_path(const Tours& tours, int site) {
  const Tours::Waypoint& waypoint = tours[site];
  const Leg& in = tours[waypoint.previous].leg;
  const Leg& out = waypoint.leg;
  if (in.kind != Leg::Kind::kDirect || out.kind != Leg::Kind::kDirect) return false;
  const double rho = tours.problem().fleet[waypoint.tour].rho;
  const double slight = 0.05 * rho;
  const bool has_loop =
      in.path.lengths[0] + in.path.lengths[2] + out.path.lengths[0] + out.path.lengths[2] > 5 * rho;
  return !has_loop && in.path.turns[2] == -waypoint.spot.side &&
         out.path.turns[0] == -waypoint.spot.side && in.path.lengths[2] > slight &&
         out.path.lengths[0] > slight;
}

}  // namespace

void Refine::collect(const Tours& tours) {
  marks_.clear();
  marked_.clear();
  const auto mark = [&](int site) {
    if (marks_.insert(site)) marked_.push_back(site);
  };
  for (const int site : tours.disturbed) {
    if (!tours.is_waypoint(site)) continue;
    mark(site);
    mark(tours[site].previous);
    mark(tours[site].next);
  }
  for (std::size_t i = 0; i < marked_.size(); ++i) {
    const int site = marked_[i];
    for (const int beside : {tours[site].previous, tours[site].next}) {
      if (is_crossed_home(tours, site) || is_crossed_home(tours, beside)) mark(beside);
    }
  }
}

bool Refine::drop_needless(Tours& tours) {
  const Problem& problem = tours.problem();
  const bool curved = tours.router().is_curved();
  collect(tours);
  bool dropped = false;
  for (const int site : marked_) {
    const Site& place = problem.sites[site];
    const bool is_region = problem.is_region(site);
    if (place.area.is_point() && !(curved && is_region)) continue;
    if (!is_region && (!place.is_grazed() || tours.totals(tours[site].tour).size < 2)) continue;
    if (holds_path(tours, site)) continue;
    const int before = tours[site].previous;
    const Hop hop = tours.hop(before, tours[site].next);
    const double length = tours[before].leg.length + tours[site].leg.length;
    Leg leg = tours.router().sketch(hop);
    if (!leg.has_track() || leg.length > length + Area::kTouch) continue;
    // An aircraft's last waypoint is what makes it fly.
    const bool is_last = problem.fleet[hop.tour].may_stay && tours.totals(hop.tour).size == 1;
    if (is_region && !is_last) {
      if (!place.area.touched_by(tours.router().track(hop, leg))) continue;
      tours.remove(site);
      tours.unassigned.pop_back();
      tours.set_leg(before, std::move(leg));
      tours.cover(site, before);
      dropped = true;
    } else if (const auto spot = spot_on_leg(tours, site, hop, leg)) {
      dropped = dropped || tours[site].spot.side != 0;
      tours.set_spot(site, *spot);
      tours.sketch_leg(before);
      tours.sketch_leg(site);
    }
  }
  return dropped;
}

void Refine::move_run(Tours& tours, bool is_ring, const Spread& spread, Random& random) {
  shortened_run_.clear();
  for (std::size_t i = 0; i < run_.size(); ++i) {
    const bool is_end = i == 0 || i + 1 == run_.size();
    if (is_end || !is_crossed_home(tours, run_[i])) shortened_run_.push_back(run_[i]);
  }
  if (!chain_.improve(tours, shortened_run_, is_ring, spread, random)) {
    chain_.improve(tours, run_, is_ring, spread, random);
  }
}

void Refine::move(Tours& tours, const Spread& spread, Random& random) {
  collect(tours);
  for (const int site : marked_) {
    if (!marks_.contains(site) || tours[site].next == site) continue;
    int first = site;
    std::size_t count = 1;
    for (; marks_.contains(tours[first].previous) && tours[first].previous != site; ++count) {
      first = tours[first].previous;
    }
    const bool is_whole = tours[first].previous == site;
    if (is_whole) {
      for (int skip = random.below(count); skip > 0; --skip) first = tours[first].next;
      if (is_crossed_home(tours, tours[first].previous)) first = tours[first].next;
      marks_.erase(tours[first].previous);
    }
    run_.assign(1, tours[first].previous);
    int at = first;
    for (; marks_.contains(at); at = tours[at].next) {
      marks_.erase(at);
      run_.push_back(at);
      if (run_.size() < kLongestRun || !marks_.contains(tours[at].next)) continue;
      move_run(tours, false, spread, random);
      run_.erase(run_.begin(), run_.end() - 2);
    }
    run_.push_back(at);
    move_run(tours, is_whole && count <= kLargestRing, spread, random);
  }
}

void Refine::reroute(Tours& tours, bool searches, Random& random) {
  if (!tours.router().is_curved()) return;
  collect(tours);
  for (const int site : marked_) {
    const Leg& held = tours[site].leg;
    if (held.kind != Leg::Kind::kDetour && held.kind != Leg::Kind::kBlocked) continue;
    const Hop hop = tours.hop(site);
    Leg leg =
        tours.router().pull_taut(hop, searches ? tours.router().resolve(hop, true) : held, random);
    if (leg.length < held.length) tours.set_leg(site, std::move(leg));
  }
}

}  // namespace kdtspn
