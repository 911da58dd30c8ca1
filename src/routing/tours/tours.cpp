#include "routing/tours/tours.hpp"

#include <algorithm>
#include <utility>

namespace kdtspn {

Tours::Tours(const Problem& problem)
    : problem_(&problem),
      waits_(problem.tour_count()),
      weights_(problem.tour_count(), 1),
      durations_now_(waits_),
      waits_now_(waits_),
      returns_(waits_),
      router_(problem),
      waypoints_(problem.sites.size()),
      covers_(problem.region_count),
      totals_(problem.tour_count()),
      total_(1) {
  for (int tour = 0; tour < problem.tour_count(); ++tour) {
    const int first = problem.first_of(tour);
    const int home = problem.home_of(tour);
    for (const int site : {first, home}) {
      const Site& place = problem.sites[site];
      waypoints_.edit(site).tour = tour;
      set_spot(site, {make_pose(place.free_point, place.heading.value_or(0))});
    }
    totals_.edit(tour).length = problem.fleet[tour].flown;
    totals_.edit(tour).delay = problem.fleet[tour].delay;
    link(first, home);
    link(home, first);
    sketch_leg(first);
  }
  for (int region = 0; region < problem.region_count; ++region) unassigned.push_back(region);
}

std::vector<double> Tours::lengths() const {
  std::vector<double> lengths;
  for (int tour = 0; tour < problem_->tour_count(); ++tour) lengths.push_back(totals(tour).length);
  return lengths;
}

const std::vector<double>& Tours::waits_now() const {
  if (problem_->queues.empty()) return waits_now_;
  for (int tour = 0; tour < problem_->tour_count(); ++tour) durations_now_[tour] = duration(tour);
  for (const Queue& queue : problem_->queues) queue.assign(durations_now_, waits_now_);
  return waits_now_;
}

Score Tours::score() const {
  const std::vector<double>& waits = waits_now();
  Score score;
  for (int tour = 0; tour < problem_->tour_count(); ++tour) {
    returns_[tour] = 0;
    if (!is_flown(tour)) continue;
    const Aircraft& aircraft = problem_->fleet[tour];
    const double duration = duration_if_flown(tour);
    returns_[tour] = weights_[tour] * (duration + waits[tour]);
    score.latest_return = std::max(score.latest_return, returns_[tour]);
    score.total_duration += duration;
    score.overrun += std::max(duration - aircraft.max_time, 0.0);
    score.overrun += std::max(totals(tour).length - aircraft.max_length, 0.0) / aircraft.speed;
    score.blocked_legs += totals(tour).blocked_legs;
  }
  return score;
}

void Tours::balance_by_range(bool is_on) {
  std::vector<double> limits;
  double longest = 0;
  for (const Aircraft& one : problem_->fleet) {
    limits.push_back(std::min(one.max_length / one.speed, one.max_time));
    if (limits.back() < kInfinity) longest = std::max(longest, limits.back());
  }
  // An aircraft with no limit counts as having twice the longest.
  for (std::size_t tour = 0; tour < limits.size(); ++tour)
    weights_[tour] = is_on && longest > 0 ? longest / std::min(limits[tour], 2 * longest) : 1;
}

void Tours::draw_waits(Random& random) {
  for (const Queue& queue : problem_->queues) {
    const auto is_of_use = [&](double wait) { return wait < problem_->longest_wait; };
    const std::size_t used = std::count_if(queue.waits.begin(), queue.waits.end(), is_of_use);
    const std::size_t equals =
        queue.may_share ? 1 + random.below(std::max<std::size_t>(used, 1)) : 1;
    std::vector<int> members = queue.members;
    random.shuffle(members);
    for (std::size_t rank = 0; rank < members.size(); ++rank) {
      waits_[members[rank]] =
          rank < equals ? (queue.waits[0] + queue.waits[equals - 1]) / 2 : queue.waits[rank];
    }
  }
}

void Tours::link(int from, int to) {
  waypoints_.edit(from).next = to;
  waypoints_.edit(to).previous = from;
}

void Tours::count_leg(const Waypoint& waypoint, int times) {
  Totals& totals = totals_.edit(waypoint.tour);
  totals.length += times * waypoint.leg.length;
  totals.delay += times * waypoint.leg.delay;
  if (waypoint.leg.kind == Leg::Kind::kBlocked) totals.blocked_legs += times;
}

void Tours::insert(int region, int after, const Spot& spot) {
  Waypoint& waypoint = waypoints_.edit(region);
  waypoint.tour = waypoints_[after].tour;
  waypoint.spot = spot;
  link(region, waypoints_[after].next);
  link(after, region);
  ++totals_.edit(waypoint.tour).size;
  ++total_.edit(0);
  disturbed.push_back(region);
}

void Tours::set_leg(int from, Leg leg) {
  if (problem_->has_conditions) router_.time(hop(from), leg);
  Waypoint& waypoint = waypoints_.edit(from);
  count_leg(waypoint, -1);
  waypoint.leg = std::move(leg);
  count_leg(waypoint, 1);
  int covered = std::exchange(waypoint.first_covered, kNone);
  if (covered == kNone) return;
  const Track* crossed =
      waypoint.leg.has_track() && is_flown(waypoint.tour) ? &track(from) : nullptr;
  while (covered != kNone) {
    const int following = covers_[covered].next;
    const Site& site = problem_->sites[covered];
    if (crossed && site.allows(waypoint.tour) && site.area.touched_by(*crossed)) {
      cover(covered, from);
    } else {
      covers_.edit(covered) = {};
      unassigned.push_back(covered);
    }
    covered = following;
  }
}

void Tours::sketch_leg(int from) {
  if (!problem_->sites[from].ends_open_tour) set_leg(from, router_.sketch(hop(from)));
}

int Tours::next_guessed_leg(std::size_t& index) const {
  if (!router_.is_curved() || problem_->airspace.is_open()) return kNone;
  while (index < waypoints_.before().size()) {
    const int site = waypoints_.before()[index++].first;
    if (waypoints_[site].leg.kind == Leg::Kind::kGuessed) return site;
  }
  return kNone;
}

void Tours::resolve_guessed_legs() {
  std::size_t index = 0;
  for (int site; (site = next_guessed_leg(index)) != kNone;)
    set_leg(site, router_.resolve(hop(site), false));
}

void Tours::cover(int region, int leg_from) {
  covers_.edit(region) = {leg_from, std::exchange(waypoints_.edit(leg_from).first_covered, region)};
}

void Tours::hand_over_covered(int first_covered, int leg_from) {
  for (int covered = first_covered; covered != kNone;)
    cover(std::exchange(covered, covers_[covered].next), leg_from);
}

void Tours::remove(int region) {
  Waypoint& waypoint = waypoints_.edit(region);
  count_leg(waypoint, -1);
  --totals_.edit(waypoint.tour).size;
  --total_.edit(0);
  link(waypoint.previous, waypoint.next);
  hand_over_covered(waypoint.first_covered, waypoint.previous);
  disturbed.push_back(waypoint.previous);
  disturbed.push_back(waypoint.next);
  waypoint = {};
  unassigned.push_back(region);
}

void Tours::reverse(int first, int last) {
  const int before = waypoints_[first].previous;
  const int after = waypoints_[last].next;
  // Each leg, with the regions that it covers, moves on to the waypoint at its other end.
  Leg leg = waypoints_[last].leg;
  int covered = waypoints_[last].first_covered;
  for (int site = first; site != after;) {
    Waypoint& waypoint = waypoints_.edit(site);
    waypoint.spot = waypoint.spot.flown_backwards();
    std::swap(waypoint.previous, waypoint.next);
    leg = reversed(std::exchange(waypoint.leg, std::move(leg)));
    const int own_covered = std::exchange(waypoint.first_covered, kNone);
    hand_over_covered(std::exchange(covered, own_covered), site);
    site = waypoint.previous;
  }
  link(before, last);
  link(first, after);
  sketch_leg(before);
  sketch_leg(first);
  disturbed.insert(disturbed.end(), {before, last, first, after});
}

// Moves the waypoints into the tour, still with their old links, and lists the legs to make again.
void Tours::place(int tour, const std::vector<Placement>& placements,
                  std::vector<int>& stale_legs) {
  Placement before{problem_->first_of(tour), false};
  for (std::size_t i = 0; i <= placements.size(); ++i) {
    const Placement placement =
        i < placements.size() ? placements[i] : Placement{problem_->home_of(tour), false};
    const Waypoint& from = waypoints_[before.site];
    const bool is_intact = before.backwards == placement.backwards &&
                           (placement.backwards ? from.previous : from.next) == placement.site;
    if (!is_intact) disturbed.insert(disturbed.end(), {before.site, placement.site});
    const bool may_uncover =
        problem_->restricts_vehicles && from.tour != tour && from.first_covered != kNone;
    if (!is_intact || placement.backwards || may_uncover ||
        !problem_->flies_alike(from.tour, tour)) {
      stale_legs.push_back(before.site);
    }
    if (from.tour != tour) {
      count_leg(from, -1);
      --totals_.edit(from.tour).size;
      waypoints_.edit(before.site).tour = tour;
      ++totals_.edit(tour).size;
      count_leg(from, 1);
    }
    if (before.backwards) set_spot(before.site, from.spot.flown_backwards());
    // A leg that is now flown backwards starts at its other end, with what it covers.
    if (is_intact && placement.backwards && waypoints_[placement.site].first_covered != kNone) {
      hand_over_covered(std::exchange(waypoints_.edit(placement.site).first_covered, kNone),
                        before.site);
    }
    before = placement;
  }
}

void Tours::reorder(int tour, const std::vector<Placement>& placements, int other,
                    const std::vector<Placement>& other_placements) {
  const auto relink = [&](int which, const std::vector<Placement>& order) {
    int before = problem_->first_of(which);
    for (const Placement& placement : order) {
      if (waypoints_[before].next != placement.site ||
          waypoints_[placement.site].previous != before)
        link(before, placement.site);
      before = placement.site;
    }
    link(before, problem_->home_of(which));
  };
  std::vector<int> stale_legs;
  place(tour, placements, stale_legs);
  if (other != tour) place(other, other_placements, stale_legs);
  relink(tour, placements);
  if (other != tour) relink(other, other_placements);
  for (const int site : stale_legs) sketch_leg(site);
}

void Tours::disturb_everything() {
  disturbed.clear();
  for (int tour = 0; tour < problem_->tour_count(); ++tour)
    for_each_waypoint(tour, [&](int site) { disturbed.push_back(site); });
}

void Tours::update_unassigned() {
  const auto is_assigned = [&](int region) { return host_of(region) != kNone; };
  unassigned.erase(std::remove_if(unassigned.begin(), unassigned.end(), is_assigned),
                   unassigned.end());
}

bool Tours::order_changed() const {
  for (const auto& [site, before] : waypoints_.before()) {
    if (waypoints_[site].next != before.next || waypoints_[site].tour != before.tour) return true;
  }
  return false;
}

double Tours::agreement(const Tours& other) const {
  std::vector<int> shared(problem_->tour_count());
  int agreed = 0;
  for (int tour = 0; tour < problem_->tour_count(); ++tour) {
    std::fill(shared.begin(), shared.end(), 0);
    const auto count = [&](int region) { ++shared[other[other.host_of(region)].tour]; };
    for_each_waypoint(tour, [&](int site) {
      if (problem_->is_region(site)) count(site);
      for (int covered = waypoints_[site].first_covered; covered != kNone;
           covered = next_covered(covered))
        count(covered);
    });
    agreed += *std::max_element(shared.begin(), shared.end());
  }
  return agreed / std::max(1.0, 1.0 * problem_->region_count);
}

void Tours::commit() {
  waypoints_.commit();
  covers_.commit();
  totals_.commit();
  total_.commit();
  if (!problem_->queues.empty()) waits_ = waits_now();
  disturbed.clear();
}

void Tours::undo() {
  waypoints_.undo();
  covers_.undo();
  totals_.undo();
  total_.undo();
  disturbed.clear();
  unassigned.clear();
}

void Tours::save() {
  waypoints_.save();
  covers_.save();
  totals_.save();
  total_.save();
}

void Tours::restore() {
  waypoints_.restore();
  covers_.restore();
  totals_.restore();
  total_.restore();
  if (!problem_->queues.empty()) waits_ = waits_now();
}

}  // namespace kdtspn
