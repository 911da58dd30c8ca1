#include "routing/common/problem.hpp"

#include <algorithm>
#include <utility>

#include "airspace/landmarks.hpp"
#include "routing/common/neighbours.hpp"

namespace kdtspn {
namespace {

constexpr std::size_t kNeighbours = 32;
constexpr std::size_t kNeighboursInACrowd = 64;
constexpr double kLongestDeadEnd = 1.6;  // in rho; from farther, Airspace::can_leave holds
constexpr std::size_t kCrowd = 3;
// A region is crowded when its radius, plus this share of the distance to its kCrowd-th neighbour,
// is under rho. On uniform fields that is where true lengths begin to beat straight ones.
constexpr double kSpacingWeight = 0.3;
// Among more zones than this, those under so many rho across are left out of estimates.
constexpr std::size_t kFewZones = 30;
constexpr double kSmallZone = 2;

}  // namespace

Problem::Problem(const std::vector<Place>& regions, std::vector<Aircraft> aircraft,
                 std::vector<Airspace::Outline> outlines, const BatchRoutines& routines,
                 const std::optional<Conditions>& conditions,
                 const std::vector<std::vector<bool>>& allowed)
    : region_count(static_cast<int>(regions.size())),
      fleet(std::move(aircraft)),
      airspace(std::move(outlines)),
      batch(routines),
      has_conditions(conditions.has_value()),
      land(conditions ? conditions->land : Conditions::Land{}),
      longest_wait(conditions ? conditions->longest_wait : kInfinity),
      landmarks_(large_outlines(
          airspace, airspace.outlines().size() > kFewZones ? kSmallZone * fleet[0].rho : 0)),
      ways_round_(airspace.is_open() ? 0 : regions.size() + 2 * fleet.size()) {
  std::vector<Vec> centres;
  for (const Place& region : regions) {
    sites.push_back({region, std::nullopt});
    sites.back().is_anywhere = region.area.radius() == kAnywhereRadius;
    centres.push_back(region.area.centre());
  }
  neighbours = nearest_neighbours(centres, kNeighbours);
  if (conditions) queues = conditions->queues;
  for (std::size_t i = 0; conditions && i < conditions->time_penalties.size(); ++i)
    sites[i].time_penalty = conditions->time_penalties[i];

  for (std::size_t i = 0; i < allowed.size(); ++i) {
    sites[i].allowed = allowed[i];
    restricts_vehicles = restricts_vehicles || !allowed[i].empty();
  }

  std::vector<Pose> fixed_poses;
  for (const Aircraft& one : fleet) {
    const Pose start = one.start.value_or(make_pose(one.base.free_point, 0));
    sites.push_back({one.base, one.runway, one.start.has_value()});
    sites.push_back({{Area(start.at, 0), start.at}, start.heading, false, true});
    if (one.runway) fixed_poses.push_back(make_pose(one.base.free_point, *one.runway));
    if (one.start) fixed_poses.push_back(start);
  }
  std::vector<Steering> steerings;
  for (const Aircraft& one : fleet) {
    if (std::find(steerings.begin(), steerings.end(), one.steering) == steerings.end())
      steerings.push_back(one.steering);
  }
  std::stable_sort(steerings.begin(), steerings.end(),
                   [](const Steering& a, const Steering& b) { return a.rho() < b.rho(); });
  for (const Steering& steering : steerings)
    roadmaps_.push_back(std::make_unique<Roadmap>(airspace, steering, fixed_poses, batch));
  if (landmarks_.outlines().size() < airspace.outlines().size())
    landmark_roadmap_ = std::make_unique<Roadmap>(landmarks_, steerings[0], fixed_poses, batch);
  for (const Aircraft& one : fleet) {
    const auto found = std::find(steerings.begin(), steerings.end(), one.steering);
    classes_.push_back(static_cast<int>(found - steerings.begin()));
  }
  for (Site& site : sites) {
    site.room = airspace.room_at(site.area.centre()).distance - site.area.radius();
    only_points = only_points && site.area.is_point();
    span = std::max(span, 2 * distance(site.free_point, sites.back().free_point));
  }
  for (int region = 0; region < region_count; ++region) {
    Site& site = sites[region];
    if (neighbours[region].size() < kCrowd) continue;
    const double spacing = distance(centres[region], centres[neighbours[region][kCrowd - 1]]);
    site.is_crowded = site.area.radius() + kSpacingWeight * spacing < rho();
    crowded_share += site.is_crowded / static_cast<double>(region_count);
  }
  if (crowded_share > 0) neighbours = nearest_neighbours(centres, kNeighboursInACrowd);
  span += kTau * roadmaps_.back()->rho();
}

bool Problem::flies_alike(int tour, int other) const {
  const Aircraft& a = fleet[tour];
  const Aircraft& b = fleet[other];
  return class_of(tour) == class_of(other) &&
         (!has_conditions || (a.speed == b.speed && a.climber.climb_rate == b.climber.climb_rate &&
                              a.climber.sink_rate == b.climber.sink_rate));
}

// An open tour may begin or end in a dead end, and so may the poses just inside it.
bool Problem::is_by_an_end(const Pose& pose, bool onward) const {
  return std::any_of(fleet.begin(), fleet.end(), [&](const Aircraft& one) {
    if (!one.start) return false;
    const Vec end = onward ? one.base.area.nearest_to(pose.at) : one.start->at;
    const Vec span = onward ? end - pose.at : pose.at - end;
    const bool is_within_a_turn =
        2 * one.rho * std::abs(cross(pose.ahead, span)) <= dot(span, span);
    return norm(span) < kLongestDeadEnd * one.rho && dot(pose.ahead, span) >= 0 && is_within_a_turn;
  });
}

bool Problem::can_use(int site, const Pose& pose, double rho) const {
  const Site& place = sites[site];
  if (place.room >= 2 * rho || place.is_fixed()) return true;
  if (place.room <= 0 && !airspace.allows(pose.at)) return false;
  return (place.ends_open_tour || airspace.can_leave(pose, rho) || is_by_an_end(pose, true)) &&
         (airspace.can_leave(reversed(pose), rho) || is_by_an_end(pose, false));
}

double Problem::measure_way_round(int a, int b) const {
  if (a > b) std::swap(a, b);
  return ways_round_.get(a, b, [&] {
    const Piece straight = Piece::line(sites[a].free_point, sites[b].free_point);
    if (landmarks_.clears(straight)) return 0.0;
    std::int64_t expansions = 0;
    const auto way = find_way(landmark_roadmap_ ? *landmark_roadmap_ : *roadmaps_.front(),
                              {{straight.from, 0, {}}, {straight.to, 0, {}}}, kInfinity,
                              Effort::kEstimate, expansions);
    return way ? std::max(way->length - straight.length, 1e-6) : span;
  });
}

}  // namespace kdtspn
