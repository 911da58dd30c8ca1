// The state of a search: one ring of waypoints per aircraft, and the regions that each leg crosses.
//
// A region is either a waypoint, or covered by a leg that crosses it, or unassigned. None is
// unassigned between steps, and a step can be undone.
#pragma once

#include <vector>

#include "routing/common/cost.hpp"
#include "routing/common/router.hpp"
#include "routing/tours/spot.hpp"
#include "routing/tours/undoable.hpp"

namespace kdtspn {

class Tours {
 public:
  struct Waypoint {
    int previous = kNone;
    int next = kNone;
    int tour = kNone;  // kNone when the site has no waypoint
    int first_covered = kNone;
    Spot spot;
    Leg leg;  // to the next waypoint
  };
  struct Totals {
    double length = 0;
    double delay = 0;  // seconds beyond length / speed
    int size = 0;      // waypoints in regions
    int blocked_legs = 0;
  };
  // A waypoint in a new order, and whether it is now flown the other way.
  struct Placement {
    int site;
    bool backwards;
  };

  explicit Tours(const Problem& problem);

  const Problem& problem() const { return *problem_; }
  Router& router() { return router_; }
  const Router& router() const { return router_; }
  const Waypoint& operator[](int site) const { return waypoints_[site]; }
  const Totals& totals(int tour) const { return totals_[tour]; }
  // An aircraft that may stay at home does so unless it has a waypoint. It covers no region then.
  bool is_flown(int tour) const { return !problem_->fleet[tour].may_stay || totals(tour).size > 0; }
  double length(int tour) const { return totals(tour).length; }
  int blocked_legs(int tour) const { return is_flown(tour) ? totals(tour).blocked_legs : 0; }
  double duration_if_flown(int tour) const {
    return totals(tour).length / problem_->fleet[tour].speed + totals(tour).delay;
  }
  double duration(int tour) const { return is_flown(tour) ? duration_if_flown(tour) : 0; }
  // What it loses by queueing at its base, as of the last step that was kept.
  double wait(int tour) const { return waits_[tour]; }
  Score score() const;
  // When each aircraft is home, with its waiting, as of the last call of score().
  const std::vector<double>& returns() const { return returns_; }
  // When it is home, with its waiting, times its weight.
  double load(int tour) const { return weight(tour) * (duration(tour) + wait(tour)); }
  // Each is 1, unless the tours are balanced by range: it is then greater for an aircraft with less
  // range or time, so that equal loads use equal shares of those. Returns are weighted too.
  double weight(int tour) const { return weights_[tour]; }
  void balance_by_range(bool is_on);
  // For first tours, which have no durations yet to rank them by.
  void draw_waits(Random& random);
  std::vector<double> lengths() const;
  int waypoint_count() const { return total_[0]; }
  bool is_waypoint(int site) const { return waypoints_[site].tour != kNone; }
  int next_covered(int region) const { return covers_[region].next; }

  // The waypoint at or before a region on its tour; kNone if it is unassigned.
  int host_of(int region) const { return is_waypoint(region) ? region : covers_[region].leg_from; }

  Hop hop(int from, int to) const {
    return {waypoints_[from].tour, from, to, waypoints_[from].spot.pose, waypoints_[to].spot.pose};
  }
  Hop hop(int from) const { return hop(from, waypoints_[from].next); }
  const Track& track(int from) const { return router_.track(hop(from), waypoints_[from].leg); }

  template <class Function>
  void for_each_waypoint(int tour, Function function) const {
    int site = problem_->first_of(tour);
    do {
      function(site);
      site = waypoints_[site].next;
    } while (site != problem_->first_of(tour));
  }

  // The caller must then set the legs on both sides.
  void set_spot(int site, const Spot& spot) { waypoints_.edit(site).spot = spot; }
  void insert(int region, int after, const Spot& spot);

  // Regions that the new leg no longer covers become unassigned.
  void set_leg(int from, Leg leg);
  void sketch_leg(int from);
  void resolve_guessed_legs();
  // The first from the `index`th waypoint edited in this step on, which `index` is moved past; or
  // kNone.
  int next_guessed_leg(std::size_t& index) const;

  // Unassigns the region and hands what its leg covers to the waypoint before, whose leg the caller
  // must then set.
  void remove(int region);
  void cover(int region, int leg_from);

  // Flies the waypoints from `first` to `last` the other way. The legs between them stay as they
  // are.
  void reverse(int first, int last);

  // Gives two tours (or one, twice) new orders of the same waypoints.
  void reorder(int tour, const std::vector<Placement>& placements, int other,
               const std::vector<Placement>& other_placements);

  void disturb_everything();
  // For a caller that has assigned regions by itself.
  void update_unassigned();

  // Whether any waypoint has another successor or tour than it had before this step.
  bool order_changed() const;

  // The share of the regions that the two put in matching tours, from 0 to 1.
  double agreement(const Tours& other) const;

  void commit();
  void undo();
  void save();
  void restore();

  std::vector<int> unassigned;
  std::vector<int> disturbed;  // waypoints whose neighbours changed in this step; may repeat

 private:
  struct Cover {
    int leg_from = kNone;
    int next = kNone;
  };

  // Valid until the next call.
  const std::vector<double>& waits_now() const;
  void link(int from, int to);
  void count_leg(const Waypoint& waypoint, int times);
  void hand_over_covered(int first_covered, int leg_from);
  void place(int tour, const std::vector<Placement>& placements, std::vector<int>& stale_legs);

  const Problem* problem_;
  std::vector<double> waits_;
  std::vector<double> weights_;
  mutable std::vector<double> durations_now_, waits_now_, returns_;
  Router router_;
  Undoable<Waypoint> waypoints_;
  Undoable<Cover> covers_;
  Undoable<Totals> totals_;
  Undoable<int> total_;
};

}  // namespace kdtspn
