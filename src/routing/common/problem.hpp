// Everything about a mission that the searches share and never change.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "airspace/memo.hpp"
#include "airspace/way.hpp"
#include "altitude/climb.hpp"
#include "geometry/area.hpp"
#include "routing/common/queue.hpp"

namespace kdtspn {

inline constexpr int kNone = -1;  // for an index
// A region of this radius is anywhere.
inline constexpr double kAnywhereRadius = 1e12;

struct Place {
  Area area;
  Vec free_point;  // a point of the area that the airspace allows
};

// What the task engine needs of an aircraft for windows and stays.
struct Timing {
  double stay_radius = 0;     // metres: its tightest circle over the ground
  double holding_radius = 0;  // and that of its turns while it waits
  double lead_seconds = 0;    // from its departure to `start`
  bool may_leave_later = true;
  double not_before = 0;  // the earliest departure, in seconds
  int follows = kNone;    // the tour that must be home first, and
  double turnaround = 0;  // by how many seconds
};

struct Aircraft {
  double rho;
  double speed;  // over the ground, on average
  double max_length;
  Place base;
  std::optional<double> runway;
  std::optional<Pose> start;
  double flown = 0;  // metres, on the way to `start` and on from the base

  // For whole flights:
  Pace pace{1, {}};
  double delay = 0;  // seconds that the metres `flown` take beyond flown / speed
  double max_time = kInfinity;
  bool may_stay = false;  // with no region it does not fly, though it has a `start`
  Climber climber{};
  // Only the task engine takes a banked one. Its radius is `rho`.
  Steering steering{rho};
  Timing timing{};
};

// What whole flights add to a problem, beside their aircraft.
struct Conditions {
  struct Land {
    std::shared_ptr<const HeightLimits> height_limits;  // null where heights cannot matter
    double step = 1;                                    // between the samples of a leg
  };
  Land land;
  std::vector<Queue> queues;
  double longest_wait = kInfinity;  // about; with a longer one, an aircraft is of no use
  std::vector<double>
      time_penalties;  // for each region: seconds that it was found to cost beyond estimates
};

// A site is somewhere that a tour can have a waypoint. The regions come first, then each
// aircraft's home and start.
struct Site : Place {
  std::optional<double> heading;  // when it is fixed
  bool ends_open_tour = false;
  bool starts_open_tour = false;
  bool is_crowded = false;   // a small region with others nearer than a turn is wide
  bool is_anywhere = false;  // it stands for every task; see routing/tasks/task_problem.hpp
  double time_penalty = 0;   // see Conditions
  double room = kInfinity;   // between the area and the nearest forbidden boundary

  std::vector<bool> allowed{};  // the tours that may visit it; empty for all

  bool allows(int tour) const { return allowed.empty() || allowed[tour]; }
  bool is_fixed() const { return heading && area.is_point(); }
  // Whether the best waypoint here grazes the rim; see spot.hpp.
  bool is_grazed() const { return !heading && (!ends_open_tour || area.is_point()); }
};

class Problem {
 public:
  Problem(const std::vector<Place>& regions, std::vector<Aircraft> fleet,
          std::vector<Airspace::Outline> outlines, const BatchRoutines& batch,
          const std::optional<Conditions>& conditions,
          const std::vector<std::vector<bool>>& allowed);
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;

  int home_of(int tour) const { return region_count + 2 * tour; }
  int first_of(int tour) const { return home_of(tour) + (fleet[tour].start ? 1 : 0); }
  int tour_count() const { return static_cast<int>(fleet.size()); }
  bool is_region(int site) const { return site < region_count; }
  // Aircraft of one class have the same steering.
  int class_of(int tour) const { return classes_[tour]; }
  // Whether a leg of one tour is as good a leg of the other, with the same delay.
  bool flies_alike(int tour, int other) const;
  double rho() const { return roadmaps_.back()->rho(); }  // the widest
  const Roadmap& roadmap(int tour) const { return *roadmaps_[class_of(tour)]; }

  // Whether the airspace lets a waypoint of this site have this pose, judged by what is near.
  bool can_use(int site, const Pose& pose, double rho) const;

  bool is_anywhere(int a, int b) const { return sites[a].is_anywhere || sites[b].is_anywhere; }

  // What a path is charged while no way is known for it.
  double blocked_length() const { return 10 * span; }

  // How much the forbidden areas add to the straight distance between two sites.
  double way_round(int a, int b) const {
    return landmarks_.is_open() || is_anywhere(a, b) ? 0 : measure_way_round(a, b);
  }

  const int region_count;
  const std::vector<Aircraft> fleet;
  const Airspace airspace;
  const BatchRoutines& batch;
  const bool has_conditions;
  const Conditions::Land land;
  const double longest_wait;
  std::vector<Queue> queues;
  std::vector<Site> sites;
  std::vector<std::vector<int>> neighbours;  // of each region, among the regions
  double crowded_share = 0;                  // of the regions
  bool only_points = true;
  bool restricts_vehicles = false;  // whether any site has a list of allowed tours
  double span = 0;                  // a length that is large beside any one leg

 private:
  bool is_by_an_end(const Pose& pose, bool onward) const;
  double measure_way_round(int a, int b) const;

  std::vector<int> classes_;
  std::vector<std::unique_ptr<const Roadmap>> roadmaps_;  // by class, smallest rho first
  // For estimates of distance: the large outlines alone, and their roadmap if others were left out.
  const Airspace landmarks_;
  std::unique_ptr<const Roadmap> landmark_roadmap_;
  PairMemo ways_round_;
};

}  // namespace kdtspn
