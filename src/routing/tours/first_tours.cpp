#include "routing/tours/first_tours.hpp"

#include <algorithm>

#include "routing/tours/rows.hpp"

namespace kdtspn {
namespace {

Spot aimed_spot(const Tours& tours, int site) {
  const Problem& problem = tours.problem();
  const Site& place = problem.sites[site];
  const Tours::Waypoint& waypoint = tours[site];
  const Vec at = waypoint.spot.pose.at;
  const Vec in = unit(at - tours[waypoint.previous].spot.pose.at);
  const Vec out = place.ends_open_tour ? in : unit(tours[waypoint.next].spot.pose.at - at);
  const Vec ahead = norm(in + out) > 1e-6 ? in + out : left_of(in);
  Choice choice{0, bearing(ahead), at};
  if (place.area.is_point()) {
    choice = graze(place.area, choice.angle, 1);
  } else if (waypoint.spot.side != 0 && place.is_grazed() && waypoint.next != site) {
    const Vec outwards = direction(place.area.rim_point(waypoint.spot.rim).normal);
    choice = {sign(cross(outwards, ahead)), waypoint.spot.rim, {}};
  }
  Spot spot = realise(place.area, choice);
  const double rho = problem.fleet[waypoint.tour].rho;
  if (!problem.can_use(site, spot.pose, rho)) {
    const Vec along = problem.airspace.room_at(place.free_point).along;
    spot = {make_pose(place.free_point, bearing(sign(dot(along, ahead)) * along))};
  }
  return spot;
}

Pose pose_in_row(const Problem& problem, const Row& row, std::size_t i) {
  const auto centre = [&](std::size_t j) { return problem.sites[row[j]].area.centre(); };
  const Vec ahead = centre(std::min(i + 1, row.size() - 1)) - centre(i > 0 ? i - 1 : 0);
  return make_pose(centre(i), wrap(bearing(ahead)));
}

}  // namespace

void divide_by_bearing(Tours& tours, Recreate& recreate, Random& random) {
  const Problem& problem = tours.problem();
  Vec hub;
  const auto capacity = [&](int tour) {
    return problem.fleet[tour].speed / tours.weight(tour) *
           std::max(1 - tours.wait(tour) / problem.longest_wait, 1e-9);
  };
  double fleet_capacity = 0;
  for (int tour = 0; tour < problem.tour_count(); ++tour) {
    hub = hub + (1.0 / problem.tour_count()) * problem.fleet[tour].base.free_point;
    fleet_capacity += capacity(tour);
  }
  const double cut = kTau * random.uniform();
  const auto by_bearing = [&](int count, auto position) {
    std::vector<std::pair<double, int>> order;
    for (int i = 0; i < count; ++i) order.emplace_back(wrap(bearing(position(i) - hub) - cut), i);
    std::sort(order.begin(), order.end());
    return order;
  };
  const auto regions =
      by_bearing(problem.region_count, [&](int i) { return problem.sites[i].free_point; });
  const auto sectors = by_bearing(
      problem.tour_count(), [&](int i) { return problem.sites[problem.first_of(i)].free_point; });
  tours.unassigned.clear();
  std::size_t taken = 0;
  double share = 0;
  for (const auto& [angle, tour] : sectors) {
    share += capacity(tour) / fleet_capacity;
    while (taken < regions.size() && taken + 0.5 < share * regions.size())
      tours.unassigned.push_back(regions[taken++].second);
    random.shuffle(tours.unassigned);
    recreate.insert_unassigned(tours, random, tour);
  }
}

void aim_waypoints(Tours& tours) {
  tours.disturb_everything();
  for (const int site : tours.disturbed) {
    if (!tours.problem().sites[site].heading) tours.set_spot(site, aimed_spot(tours, site));
  }
  for (const int site : tours.disturbed) tours.sketch_leg(site);
}

void follow_rows(Tours& tours, Random& random) {
  const Problem& problem = tours.problem();
  const std::vector<Row> rows = find_rows(problem, random);
  struct Entry {
    Pose pose;
    std::size_t row;
    bool is_backwards;
  };
  std::vector<Entry> entries;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    entries.push_back({pose_in_row(problem, rows[i], 0), i, false});
    entries.push_back({reversed(pose_in_row(problem, rows[i], rows[i].size() - 1)), i, true});
  }
  while (!entries.empty()) {
    int tour = 0;
    for (int other = 1; other < problem.tour_count(); ++other) {
      if (tours.load(other) < tours.load(tour)) tour = other;
    }
    int after = tours[problem.home_of(tour)].previous;
    const Pose& from = tours[after].spot.pose;
    std::pair<double, std::size_t> soonest{kInfinity, 0};
    for (std::size_t i = 0; i < entries.size(); ++i) {
      const Vec apart = entries[i].pose.at - from.at;
      if (dot(apart, apart) < soonest.first * soonest.first)
        soonest = std::min(
            soonest, {shortest_dubins(from, entries[i].pose, problem.fleet[tour].rho).length, i});
    }
    Row row = rows[entries[soonest.second].row];
    if (entries[soonest.second].is_backwards) std::reverse(row.begin(), row.end());
    const auto pair = entries.begin() + static_cast<long>(soonest.second / 2 * 2);
    std::copy(entries.end() - 2, entries.end(), pair);
    entries.resize(entries.size() - 2);
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (!problem.sites[row[i]].allows(tour)) continue;
      tours.insert(row[i], after, {pose_in_row(problem, row, i)});
      tours.sketch_leg(std::exchange(after, row[i]));
    }
    tours.sketch_leg(after);
  }
  tours.update_unassigned();
}

}  // namespace kdtspn
