#include "search/problem.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "search/neighbours.hpp"

namespace kdtspn {
namespace {

constexpr std::size_t kNeighbours = 32;

}  // namespace

Problem::Problem(const std::vector<Place>& regions, std::vector<Aircraft> aircraft,
                 std::vector<Airspace::Outline> outlines, const BatchRoutines& routines)
    : region_count(static_cast<int>(regions.size())),
      fleet(std::move(aircraft)),
      airspace(std::move(outlines)),
      batch(routines),
      ways_round_(airspace.is_open() ? 0 : regions.size() + 2 * fleet.size()) {
  std::vector<Vec> centres;
  for (const Place& region : regions) {
    sites.push_back({region, std::nullopt});
    centres.push_back(region.area.centre());
  }
  neighbours = nearest_neighbours(centres, kNeighbours);

  std::vector<Pose> fixed_poses;
  for (const Aircraft& one : fleet) {
    const Pose start = one.start.value_or(make_pose(one.base.foothold, 0));
    sites.push_back({one.base, one.runway, one.start.has_value()});
    sites.push_back({{Area(start.at, 0), start.at}, start.heading});
    if (one.runway) fixed_poses.push_back(make_pose(one.base.foothold, *one.runway));
    if (one.start) fixed_poses.push_back(start);
  }
  std::map<double, int> class_by_rho;
  for (const Aircraft& one : fleet) class_by_rho[one.rho] = 0;
  for (auto& [rho, index] : class_by_rho) {
    index = static_cast<int>(roadmaps_.size());
    roadmaps_.push_back(std::make_unique<Roadmap>(airspace, rho, fixed_poses, batch));
  }
  for (const Aircraft& one : fleet) classes_.push_back(class_by_rho[one.rho]);
  for (Site& site : sites) {
    site.room = airspace.room_at(site.area.centre()).distance - site.area.radius();
    only_points = only_points && site.area.is_point();
    span = std::max(span, 2 * distance(site.foothold, sites.back().foothold));
  }
  span += kTau * roadmaps_.back()->rho();
}

double Problem::measure_way_round(int a, int b) const {
  if (a > b) std::swap(a, b);
  return ways_round_.get(a, b, [&] {
    const Piece straight = Piece::line(sites[a].foothold, sites[b].foothold);
    if (airspace.clears(straight)) return 0.0;
    const auto way = roadmaps_.front()->find_way(straight.from, straight.to);
    return way ? way->length - straight.length : span;
  });
}

}  // namespace kdtspn
