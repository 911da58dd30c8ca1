#include "routing/tasks/stay.hpp"

namespace kdtspn {
namespace {

constexpr double kMostLaps = 2000;
constexpr double kLeastBend = 0.02;  // radians across the area; a gentler arc is made straight
constexpr int kLengthenings = 6;
constexpr int kFirstHeadings = 24;
constexpr int kFirstDraws = 600;
constexpr double kEnough = 1 - 1e-9;  // of the seconds

double seconds_for(const Pace& pace, const Pose& pose, double curvature, double length) {
  if (pace.is_still()) return length / pace.mean_speed();
  return length > 0 ? pace.seconds(piece_from(pose, curvature, length)) : 0;
}

// The inverse of that, by Newton's method with bisection where a step would overshoot.
double length_for(const Pace& pace, const Pose& pose, double curvature, double seconds) {
  if (pace.is_still()) return seconds * pace.mean_speed();
  if (curvature == 0) return seconds / pace.seconds(pose.ahead);
  double low = 0, high = seconds / pace.seconds(pace.downwind());
  double length = seconds * pace.mean_speed();
  for (int step = 0; step < 50; ++step) {
    const double late = seconds_for(pace, pose, curvature, length) - seconds;
    if (std::abs(late) <= 1e-10 * seconds) break;
    (late < 0 ? low : high) = length;
    length -= late / pace.seconds(advanced(pose, curvature, length).ahead);
    if (!(length > low && length < high)) length = (low + high) / 2;
  }
  return length;
}

Pose turned(const Pose& pose, Vec centre, double angle) {
  const Vec arm = pose.at - centre, turn = direction(angle);
  return make_pose(centre + turn.x * arm + turn.y * left_of(arm), wrap(pose.heading + angle));
}

Vec scatter(Random& random) { return {random.symmetric(), random.symmetric()}; }

Stay::Path finished(const Aircraft& aircraft, StayPath path) {
  double turn = 0;
  path.exit = path.entry;
  for (int i = 0; i < 3; ++i) {
    path.exit = advanced(path.exit, path.curvatures[i], path.lengths[i]);
    turn += std::abs(path.curvatures[i]) * path.lengths[i];
  }
  if (turn > kMostLaps * kTau) return std::nullopt;
  path.entry = aircraft.steering.turning(path.entry, path.curvatures[1]);
  path.exit = aircraft.steering.turning(path.exit, path.curvatures[1]);
  return path;
}

}  // namespace

void StayPath::append_to(Track& track) const {
  Pose pose = entry;
  for (int i = 0; i < 3; ++i) {
    if (lengths[i] > 0) track.push_back(piece_from(pose, curvatures[i], lengths[i]));
    pose = advanced(pose, curvatures[i], lengths[i]);
  }
}

StayPath reversed(const StayPath& path) {
  const auto& [lengths, curvatures] = std::tie(path.lengths, path.curvatures);
  return {reversed(path.exit),
          reversed(path.entry),
          {lengths[2], lengths[1], lengths[0]},
          {-curvatures[2], -curvatures[1], -curvatures[0]}};
}

Stay::Stay(const Problem& problem, Place place, Terms terms)
    : problem_(&problem), place_(std::move(place)), terms_(terms) {
  for (int tour = 0; tour < problem.tour_count(); ++tour) {
    int kind = 0;
    while (!problem.flies_alike(kind, tour)) ++kind;
    first_paths_.push_back(kind < tour ? first_paths_[kind] : search(tour));
  }
}

std::vector<bool> Stay::able() const {
  std::vector<bool> found;
  for (const Path& path : first_paths_) found.push_back(path.has_value());
  return found;
}

Stay::Path Stay::flown_on_orbit(int tour, Vec near, int side) const {
  const Aircraft& aircraft = problem_->fleet[tour];
  if (terms_.orbit < aircraft.timing.stay_radius) return std::nullopt;
  const Vec centre = place_.area.centre(), outwards = unit(near - centre);
  const Pose entry =
      make_pose(centre + terms_.orbit * outwards, wrap(bearing(side * left_of(outwards))));
  const double curvature = side / terms_.orbit, laps = terms_.laps * kTau * terms_.orbit;
  const double rest =
      length_for(aircraft.pace, advanced(entry, curvature, laps), curvature, terms_.seconds);
  return finished(aircraft, {entry, entry, {0, laps + rest, 0}, {curvature, curvature, curvature}});
}

Stay::Path Stay::flown(int tour, Draft draft) const {
  if (terms_.orbit > 0) return flown_on_orbit(tour, draft.pivot.at, sign(draft.curvatures[1]));
  const Aircraft& aircraft = problem_->fleet[tour];
  const Pace& pace = aircraft.pace;
  const Area& area = place_.area;
  const double tightest = terms_.is_straight ? 0 : 1 / aircraft.timing.stay_radius;
  for (double& curvature : draft.curvatures) {
    curvature = std::clamp(curvature, -tightest, tightest);
    if (std::abs(curvature) * area.radius() < kLeastBend) curvature = 0;
  }
  if (aircraft.steering.banked()) draft.curvatures.fill(draft.curvatures[1]);
  const auto [in, main, out] = draft.curvatures;
  const Pose pivot =
      make_pose(area.nearest_to(draft.pivot.at), terms_.heading.value_or(draft.pivot.heading));

  const double behind = std::min(area.run_inside(reversed(pivot), -in), draft.most_before);
  const double before = behind < kInfinity ? behind : 0;
  StayPath path{advanced(pivot, in, -before), {}, {before, 0, 0}, draft.curvatures};
  const double left = terms_.seconds - seconds_for(pace, path.entry, in, before);
  if (left <= 0) {
    path.lengths[0] = length_for(pace, path.entry, in, terms_.seconds);
    return finished(aircraft, path);
  }
  // The main turn grows by what is lacking, until the way out to the rim makes up the rest.
  const double whole = length_for(pace, pivot, main, left);
  const double most = std::min(area.run_inside(pivot, main), whole);
  double& turn = path.lengths[1] = std::clamp(draft.turn, 0.0, most);
  for (int step = 1; turn < kEnough * whole; ++step) {
    const Pose end = advanced(pivot, main, turn);
    path.lengths[2] = length_for(pace, end, out, left - seconds_for(pace, pivot, main, turn));
    const double lacking = kEnough * path.lengths[2] - area.run_inside(end, out);
    if (lacking <= 0) return finished(aircraft, path);
    if (turn == most) return std::nullopt;
    turn = step < kLengthenings ? std::min(turn + lacking * (1 + 0.1 * step * step), most) : most;
  }
  turn = whole;
  path.lengths[2] = 0;
  return finished(aircraft, path);
}

Stay::Path Stay::flown_within(int tour, Draft draft) const {
  const double tightest = 1 / problem_->fleet[tour].timing.stay_radius;
  const double curvature = std::clamp(draft.curvatures[1], -tightest, tightest);
  if (curvature == 0) return std::nullopt;
  const Vec arm = (1 / curvature) * left_of(draft.pivot.ahead);
  const auto centre =
      place_.area.holding_disk(draft.pivot.at + arm, 1 / std::abs(curvature), place_.free_point);
  if (!centre) return std::nullopt;
  draft.pivot.at = *centre - arm;
  return flown(tour, draft);
}

Stay::Path Stay::refitted(int tour, const StayPath& path) const {
  return flown(tour, {advanced(path.entry, path.curvatures[0], path.lengths[0]), path.curvatures,
                      path.lengths[1], path.lengths[0]});
}

Stay::Path Stay::varied(int tour, const StayPath& path, double spread, Random& random) const {
  const Area& area = place_.area;
  const double radius = problem_->fleet[tour].timing.stay_radius;
  Draft draft{advanced(path.entry, path.curvatures[0], path.lengths[0]), path.curvatures,
              path.lengths[1]};
  double& main = draft.curvatures[1];
  const double angle = spread * random.symmetric(), kind = random.uniform();
  if (terms_.orbit > 0) {
    const bool turns_round = random.chance(0.15 * spread);
    return flown_on_orbit(tour,
                          turned(turns_round ? path.exit : path.entry, area.centre(), angle).at,
                          turns_round ? -sign(main) : sign(main));
  }
  if (path.lengths[1] + path.lengths[2] == 0) {  // it is all the way in
    main = path.curvatures[0];
    draft.pivot = advanced(path.entry, main, path.lengths[0] / 2);
    draft.most_before = path.lengths[0] * (0.5 + std::abs(angle));
  }
  const Vec centre =
      main == 0 ? draft.pivot.at : draft.pivot.at + (1 / main) * left_of(draft.pivot.ahead);
  if (kind < 0.2) {
    draft.pivot = turned(draft.pivot, area.centre(), angle);
  } else if (kind < 0.4) {  // another way in, to the same circle
    draft.pivot = turned(draft.pivot, centre, angle);
    if (main != 0) draft.turn -= angle / main;
  } else if (kind < 0.6) {
    draft.pivot.at =
        draft.pivot.at + spread * std::min(area.radius(), 3 * radius) * scatter(random);
  } else if (kind < 0.75) {
    const double before = main;
    main += angle / radius;
    if (before * main > 0) draft.turn *= before / main;
  } else {
    double& side = draft.curvatures[random.chance(0.5) ? 0 : 2];
    side = random.chance(0.15) ? 0 : side + 2 * angle / radius;
  }
  draft.turn -= spread * radius * random.uniform() * random.below(2);
  const Path found = flown(tour, draft);
  return found ? found : flown_within(tour, draft);
}

Stay::Path Stay::drawn(int tour, Vec from, Vec to, Random& random) const {
  const Area& area = place_.area;
  const int side = random.side();
  const double size = terms_.orbit > 0 ? terms_.orbit : problem_->fleet[tour].timing.stay_radius;
  Vec centre = area.centre();
  double radius = size;
  if (terms_.orbit == 0) {
    const Vec on_the_way = area.nearest_to(nearest_on_segment(from, to, centre));
    centre = place_.free_point + random.uniform() * (on_the_way - place_.free_point) +
             random.uniform() * area.radius() * scatter(random);
    radius += random.below(2) * random.uniform() * std::max(area.inner_radius() - size, 0.0);
    const auto inside = area.holding_disk(centre, radius, place_.free_point);
    if (!inside || terms_.is_straight || random.chance(0.25)) {  // a chord, or a curve across it
      const double bend = random.below(2) * side * std::min(2 * random.uniform(), 1.0) / size;
      const double heading = wrap(bearing(to - from) + kPi * std::pow(random.symmetric(), 3));
      const Vec at = area.centre() + random.uniform() * (area.nearest_to(centre) - area.centre());
      return flown(tour, {make_pose(at, heading), {bend, bend, bend}});
    }
    centre = *inside;
  }
  // It joins the circle on the tangent from `from`.
  const double off = std::asin(std::min(radius / (distance(from, centre) + 1e-9), 1.0));
  Pose pivot = make_pose({}, wrap(bearing(centre - from) - side * off));
  pivot.at = centre - side * radius * left_of(pivot.ahead);
  return flown(tour, {pivot, {0, side / radius, 0}});
}

bool Stay::is_clear(int tour, const StayPath& path) const {
  const Airspace& airspace = problem_->airspace;
  if (airspace.is_open()) return true;
  Track track;
  path.append_to(track);
  const double rho = problem_->fleet[tour].rho;
  return airspace.clears(track) && airspace.can_fly_through(path.entry, rho) &&
         airspace.can_leave(path.exit, rho);
}

// The longest path in a disk that is too small to circle in is the tightest turn between the ends
// of a diameter, and it takes longest into the wind.
Stay::Path Stay::search(int tour) const {
  const Aircraft& aircraft = problem_->fleet[tour];
  const Area& area = place_.area;
  const double upwind = bearing(-1 * aircraft.pace.downwind());
  const double radius = aircraft.timing.stay_radius, bend = 1 / radius;
  const double aside = std::asin(std::min(area.inner_radius() / radius, 1.0));
  for (int i = 0; i < kFirstHeadings; ++i) {
    const Pose ahead = make_pose(place_.free_point, wrap(upwind + kTau * i / kFirstHeadings));
    const Pose apex = make_pose(
        area.centre() - (1 - std::cos(aside)) * radius * left_of(ahead.ahead), ahead.heading);
    const Draft curve{apex, {bend, bend, bend}};
    for (const Path& path : {flown(tour, {ahead}), flown(tour, curve),
                             flown_within(tour, {ahead, curve.curvatures})}) {
      if (path && is_clear(tour, *path)) return path;
    }
  }
  Random random(1);
  for (int i = 0; i < kFirstDraws; ++i) {
    const auto around = [&] {
      return area.centre() + 3 * (area.radius() + radius) * direction(kTau * random.uniform());
    };
    const Vec from = around(), to = around();
    if (Path path = drawn(tour, from, to, random); path && is_clear(tour, *path)) return path;
  }
  return std::nullopt;
}

}  // namespace kdtspn
