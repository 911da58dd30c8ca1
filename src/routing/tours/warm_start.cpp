#include "routing/tours/warm_start.hpp"

namespace kdtspn {
namespace {

constexpr double kStillInside = 1e-5;  // metres; a pose comes back from its segments a little off
constexpr double kMostCrossingTests = 3e6;
constexpr double kFarthestRejoin = 8;  // in rho
constexpr int kEasingTrials = 150;
constexpr int kEasedWaypoints = 4;

Spot spot_near(const Site& site, const Pose& pose) {
  const Vec inside = site.area.nearest_to(pose.at);
  const bool is_turned = site.heading && std::abs(wrap_signed(*site.heading - pose.heading)) > 1e-8;
  return {make_pose(distance(inside, pose.at) < kStillInside ? pose.at : inside,
                    wrap(is_turned ? *site.heading : pose.heading))};
}

class Retracer {
 public:
  Retracer(Tours& tours, Recreate& recreate, Refine& refine, Random& random)
      : tours_(tours),
        problem_(tours.problem()),
        recreate_(recreate),
        refine_(refine),
        random_(random) {}

  void lay(int tour, const EarlierTour& marks) {
    const int home = problem_.home_of(tour);
    if (const Spot spot = spot_near(problem_.sites[home], marks.back().pose);
        problem_.airspace.allows(spot.pose.at))
      tours_.set_spot(home, spot);
    int after = problem_.first_of(tour);
    std::size_t first_gate = 0;
    for (std::size_t i = 0; i < marks.size(); ++i) {
      const int region = marks[i].region;
      if (region == kNone || tours_.is_waypoint(region) || !problem_.sites[region].allows(tour))
        continue;
      const Spot spot = spot_near(problem_.sites[region], marks[i].pose);
      if (!problem_.airspace.allows(spot.pose.at)) continue;
      tours_.insert(region, after, spot);
      join(std::exchange(after, region), marks, std::exchange(first_gate, i + 1), i);
    }
    join(after, marks, first_gate, marks.size() - 1);
  }

  // Regions that are new, or have new names, may well lie on the old path.
  void cover_unassigned() {
    tours_.update_unassigned();
    if (1.0 * tours_.unassigned.size() * tours_.waypoint_count() > kMostCrossingTests) return;
    for (int tour = 0; tour < problem_.tour_count(); ++tour) {
      tours_.for_each_waypoint(tour, [&](int site) {
        if (!tours_[site].leg.has_track() || !tours_.is_flown(tour)) return;
        const Track& track = tours_.track(site);
        for (const int region : tours_.unassigned) {
          const Site& place = problem_.sites[region];
          if (tours_.host_of(region) == kNone && place.allows(tour) && place.area.touched_by(track))
            tours_.cover(region, site);
        }
      });
    }
    tours_.update_unassigned();
  }

  // Cuts out the bends that were made for regions and zones that have gone.
  void straighten(int tour) {
    tours_.for_each_waypoint(tour, [&](int site) {
      if (tours_[site].leg.kind != Leg::Kind::kDetour || tours_[site].first_covered != kNone)
        return;
      Leg shortest = tours_.router().sketch(tours_.hop(site));
      if (shortest.has_track() && shortest.length < tours_[site].leg.length)
        tours_.set_leg(site, std::move(shortest));
    });
  }

  // The very first marks cannot be reached from a little way off without a circle.
  void rejoin(int tour, const EarlierTour& marks) {
    const double farthest = kFarthestRejoin * problem_.fleet[tour].rho;
    std::pair<double, std::size_t> best{tours_.totals(tour).length, 0};
    const Random first_draws = random_;
    double along = 0;
    for (std::size_t i = 1; i < marks.size() && along < farthest; ++i) {
      along += distance(marks[i - 1].pose.at, marks[i].pose.at);
      random_ = first_draws;
      rejoin_at(tour, marks, i);
      best = std::min(best, {tours_.totals(tour).length, i});
      tours_.undo();
    }
    random_ = first_draws;
    if (best.second > 0) rejoin_at(tour, marks, best.second);
    tours_.commit();
  }

  // Then the first few poses may give way a little, or a lot.
  void ease(int tour) {
    for (int trial = 0; trial < kEasingTrials; ++trial) {
      const double before = tours_.totals(tour).length;
      int site = problem_.first_of(tour);
      for (int count = 1 + random_.below(kEasedWaypoints); count > 0; --count)
        tours_.disturbed.push_back(site = tours_[site].next);
      refine_.reroute(tours_, false, random_);
      refine_.move(tours_, {std::exp(0.5 - 5 * random_.uniform()), 0.4, 3}, random_);
      refine_.drop_needless(tours_);
      insert(tour);
      tours_.totals(tour).length < before ? tours_.commit() : tours_.undo();
    }
  }

 private:
  // Sets the leg that leaves `from`, by the marks from `first` to just before `last`.
  void join(int from, const EarlierTour& marks, std::size_t first, std::size_t last) {
    const Hop hop = tours_.hop(from);
    std::vector<Pose> gates;
    for (std::size_t i = first; i < last; ++i) gates.push_back(marks[i].pose);
    Leg old_way = tours_.router().through(hop, gates);
    Leg shortest = tours_.router().sketch(hop);
    // The old way stays for now even if it is longer, since other regions may lie on it.
    const bool is_kept = old_way.has_track() && (!shortest.has_track() ||
                                                 std::abs(old_way.length - shortest.length) > 1e-6);
    tours_.set_leg(from, std::move(is_kept ? old_way : shortest));
  }

  void rejoin_at(int tour, const EarlierTour& marks, std::size_t first) {
    const int start = problem_.first_of(tour);
    const auto is_waypoint = [&](std::size_t i) {
      return marks[i].region != kNone && tours_[marks[i].region].tour == tour;
    };
    for (std::size_t i = 0; i < first; ++i) {
      if (is_waypoint(i)) tours_.remove(marks[i].region);
    }
    std::size_t last = first;
    while (last + 1 < marks.size() && !is_waypoint(last)) ++last;
    join(start, marks, first, last);
    insert(tour);
  }

  void insert(int tour) {
    recreate_.insert_unassigned(tours_, random_, tour);
    tours_.resolve_guessed_legs();
  }

  Tours& tours_;
  const Problem& problem_;
  Recreate& recreate_;
  Refine& refine_;
  Random& random_;
};

}  // namespace

void follow_earlier_tours(Tours& tours, const std::vector<EarlierTour>& earlier, Recreate& recreate,
                          Refine& refine, Random& random) {
  const Problem& problem = tours.problem();
  Retracer retracer(tours, recreate, refine, random);
  for (int tour = 0; tour < problem.tour_count(); ++tour) {
    if (!earlier[tour].empty()) retracer.lay(tour, earlier[tour]);
  }
  tours.resolve_guessed_legs();
  retracer.cover_unassigned();
  for (int tour = 0; tour < problem.tour_count(); ++tour) retracer.straighten(tour);
  tours.commit();
  std::vector<int> new_regions = std::exchange(tours.unassigned, {});
  for (int tour = 0; tour < problem.tour_count(); ++tour) {
    if (earlier[tour].empty() || !problem.fleet[tour].start) continue;
    retracer.rejoin(tour, earlier[tour]);
    retracer.ease(tour);
  }
  tours.unassigned = std::move(new_regions);
}

}  // namespace kdtspn
