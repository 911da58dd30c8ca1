#include "routing/tours/narrows.hpp"

namespace kdtspn {
namespace {

constexpr std::size_t kPosesAtAStop = 12;
constexpr int kMostDraws = 80;
constexpr std::size_t kMostGapsByWays = 10;
constexpr int kWidestReach = 4;  // waypoints on either side of an obstruction
constexpr int kLookAhead = 3;    // waypoints, so that the first is not left facing a dead end

// Adds poses at which the site can be flown through.
Stop with_poses(Stop stop, const Problem& problem, int site, double rho, Random& random) {
  const Site& place = problem.sites[site];
  for (int draws = 0; draws < kMostDraws && stop.poses.size() < kPosesAtAStop; ++draws) {
    const std::optional<Pose> pose = draw_flyable_pose(problem, site, rho, random);
    if (!pose) continue;
    stop.poses.push_back(*pose);
    if (place.is_grazed() && !place.ends_open_tour) stop.poses.push_back(reversed(*pose));
  }
  return stop;
}

Stop stop_at(const Tours& tours, int site, Random& random) {
  const Problem& problem = tours.problem();
  const Site& place = problem.sites[site];
  const Pose& held = tours[site].spot.pose;
  if (place.is_fixed()) return Stop::at(held);
  const double rho = problem.fleet[tours[site].tour].rho;
  Stop stop{place.area.centre(), place.area.radius(), {}};
  if (problem.can_use(site, held, rho)) stop.poses.push_back(held);
  return with_poses(std::move(stop), problem, site, rho, random);
}

// Gives new poses to the waypoints between `first` and `last`, and to `last` too if `is_open`.
// Returns false, with nothing changed, when it finds no way that is `shorter_than`.
bool thread_narrows(Tours& tours, int first, int last, bool is_open, double shorter_than,
                    Effort effort, Random& random) {
  const int tour = tours[first].tour;
  std::vector<int> sites{first};
  std::vector<Stop> stops{Stop::at(tours[first].spot.pose)};
  do {
    const int site = tours[sites.back()].next;
    sites.push_back(site);
    stops.push_back(site == last && !is_open ? Stop::at(tours[site].spot.pose)
                                             : stop_at(tours, site, random));
    if (stops.back().poses.empty()) return false;
  } while (sites.back() != last);

  const std::optional<Way> way = tours.router().find_way(tour, stops, shorter_than, effort);
  if (!way) return false;
  const auto pose_at = [&](std::size_t i) -> const Pose& { return stops[i].poses[way->picked[i]]; };
  std::vector<Leg> legs;
  for (std::size_t i = 0; i + 1 < sites.size(); ++i) {
    legs.push_back(tours.router().through(
        {tour, sites[i], sites[i + 1], pose_at(i), pose_at(i + 1)}, way->gates[i]));
    if (!legs.back().has_track()) return false;
  }
  for (std::size_t i = 1; i < sites.size() - !is_open; ++i) {
    tours.set_spot(sites[i], {pose_at(i)});
    tours.disturbed.push_back(sites[i]);
  }
  for (std::size_t i = 0; i + 1 < sites.size(); ++i) tours.set_leg(sites[i], std::move(legs[i]));
  if (is_open) tours.sketch_leg(last);
  return true;
}

}  // namespace

std::optional<Pose> draw_flyable_pose(const Problem& problem, int site, double rho,
                                      Random& random) {
  const Site& place = problem.sites[site];
  const Vec offset{random.symmetric(), random.symmetric()};
  const Vec at = place.area.nearest_to(place.free_point +
                                       (1.5 * place.area.radius() * random.uniform()) * offset);
  const Airspace::Room room = problem.airspace.room_at(at);
  const double draw = random.symmetric();
  const double swerve = kPi / 2 * (room.distance < rho / 2 ? draw * std::abs(draw) : draw);
  const Pose pose =
      make_pose(at, place.heading.value_or(wrap(bearing(random.side() * room.along) + swerve)));
  return problem.can_use(site, pose, rho) ? std::optional(pose) : std::nullopt;
}

bool insert_by_ways(Tours& tours, int region, const std::vector<int>& legs, const Pricing& pricing,
                    Random& random) {
  const Problem& problem = tours.problem();
  const Area& area = problem.sites[region].area;
  const Stop middle =
      with_poses({area.centre(), area.radius(), {}}, problem, region, problem.rho(), random);
  if (middle.poses.empty()) return false;
  std::vector<std::pair<double, int>> gaps;  // about the least that each can cost
  for (const int after : legs) {
    const Hop hop = tours.hop(after);
    const double via = distance(hop.from.at, area.centre()) + distance(area.centre(), hop.to.at) +
                       problem.way_round(after, region) + problem.way_round(region, hop.to_site);
    gaps.emplace_back(pricing.of(tours, hop.tour, via - tours[after].leg.length), after);
  }
  std::sort(gaps.begin(), gaps.end());
  gaps.resize(std::min(gaps.size(), kMostGapsByWays));

  double least = kInfinity;
  int best = kNone;
  std::optional<Way> best_way;
  for (const auto& [bound, after] : gaps) {
    if (bound >= least) break;
    const Hop hop = tours.hop(after);
    const double replaced = tours[after].leg.length;
    const double longest = replaced + std::max(least, 0.0) * problem.fleet[hop.tour].speed;
    auto way = tours.router().find_way(hop.tour, {Stop::at(hop.from), middle, Stop::at(hop.to)},
                                       longest, Effort::kQuick);
    const double cost = way ? pricing.of(tours, hop.tour, way->length - replaced) : kInfinity;
    if (cost < least) std::tie(least, best, best_way) = std::tuple{cost, after, std::move(way)};
  }
  if (best == kNone) return false;

  const Hop hop = tours.hop(best);
  const Pose& pose = middle.poses[best_way->picked[1]];
  Leg in = tours.router().through({hop.tour, best, region, hop.from, pose}, best_way->gates[0]);
  Leg out =
      tours.router().through({hop.tour, region, hop.to_site, pose, hop.to}, best_way->gates[1]);
  if (!in.has_track() || !out.has_track()) return false;
  tours.insert(region, best, {pose});
  tours.set_leg(region, std::move(out));
  tours.set_leg(best, std::move(in));
  return true;
}

bool pass_obstruction(Tours& tours, int from, double allowance, Random& random) {
  const std::vector<Site>& sites = tours.problem().sites;
  int first = from;
  int last = tours[from].next;
  double length = tours[from].leg.length;
  for (int i = 0; i < kWidestReach && first != last && !sites[last].ends_open_tour; ++i) {
    const Leg& leg = tours[last].leg;
    length += leg.length;
    last = tours[last].next;
    if (!leg.is_obstructed() && !tours[last].leg.is_obstructed()) break;
  }
  for (int i = 0; i < kWidestReach && first != last && !sites[first].starts_open_tour; ++i) {
    first = tours[first].previous;
    length += tours[first].leg.length;
    if (!tours[first].leg.is_obstructed() && !tours[tours[first].previous].leg.is_obstructed())
      break;
  }
  return thread_narrows(tours, first, last, false, length + allowance, Effort::kQuick, random);
}

void clear_the_way(Tours& tours, int from, Effort effort, Random& random) {
  const Problem& problem = tours.problem();
  const int tour = tours[from].tour;
  const int start = problem.fleet[tour].start ? problem.first_of(tour) : kNone;
  const double rho = problem.fleet[tour].rho;
  const auto redraw = [&](int site) {
    const Stop stop = stop_at(tours, site, random);
    if (stop.poses.empty()) return;
    tours.set_spot(site, {stop.poses[random.below(stop.poses.size())]});
    tours.sketch_leg(site);
    tours.sketch_leg(tours[site].previous);
  };
  // The pose before the obstruction may be its cause, so begin at one that is known to be reached.
  for (int back = 1 + random.below(2); back > 0 && from != start; --back)
    from = tours[from].previous;
  if (!problem.can_use(from, tours[from].spot.pose, rho) ||
      (tours[from].leg.is_obstructed() && random.chance(0.5)))
    redraw(from);

  const int origin = from;
  for (;;) {
    int last = from;
    bool is_end = false;
    for (int i = 0; i <= kLookAhead && !is_end; ++i) {
      last = tours[last].next;
      is_end = last == origin || problem.sites[last].ends_open_tour;
    }
    const bool is_open = last != origin;
    if (is_open && tours[last].leg.has_track() &&
        thread_narrows(tours, from, last, false, kInfinity, effort, random))
      return;
    if (!thread_narrows(tours, from, last, is_open, kInfinity, effort, random) || is_end) return;
    if (!tours[last].leg.is_obstructed()) return;
    from = tours[tours[last].previous].previous;
  }
}

}  // namespace kdtspn
