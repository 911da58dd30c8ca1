// Time that must be spent in a convex area or on an orbit, and the paths that spend it.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "routing/common/problem.hpp"
#include "routing/common/random.hpp"

namespace kdtspn {

// Three arcs or straights that take just the time of the stay: the way in, the main turn, and the
// way out. So it may be a chord, a curve, a dogleg or laps. On an orbit, and for an aircraft with a
// roll rate, all three have one curvature.
struct StayPath {
  Pose entry;
  Pose exit;
  std::array<double, 3> lengths{};
  std::array<double, 3> curvatures{};

  double length() const { return lengths[0] + lengths[1] + lengths[2]; }
  void append_to(Track& track) const;
};

StayPath reversed(const StayPath& path);

class Stay {
 public:
  using Path = std::optional<StayPath>;

  struct Terms {
    double seconds = 0;
    double orbit = 0;  // the radius of a circle round the area's centre; 0 for none
    double laps = 0;   // of the orbit, on top of the seconds
    bool is_straight = false;
    std::optional<double> heading;  // of a straight one
  };

  // Looks for a path for each aircraft of the problem, which must outlive it.
  Stay(const Problem& problem, Place place, Terms terms);

  const Place& place() const { return place_; }
  const Terms& terms() const { return terms_; }
  // One that is clear of the zones, if any was found.
  const Path& first_path(int tour) const { return first_paths_[tour]; }
  // For each aircraft, whether there is one.
  std::vector<bool> able() const;

  // Each of these may find none. They ignore the zones.

  // The same turns from the same entry, for as long as this aircraft needs.
  Path refitted(int tour, const StayPath& path) const;
  // One that differs by about `spread` radians.
  Path varied(int tour, const StayPath& path, double spread, Random& random) const;
  // One at random, for an aircraft that comes from `from` and goes on to `to`.
  Path drawn(int tour, Vec from, Vec to, Random& random) const;

 private:
  // The main turn begins at `pivot`, and is at least `turn` metres long if the time allows. The way
  // in reaches back from there to the rim, or by `most_before` metres.
  struct Draft {
    Pose pivot;
    std::array<double, 3> curvatures{};
    double turn = 0;
    double most_before = kInfinity;
  };

  Path flown(int tour, Draft draft) const;
  Path flown_on_orbit(int tour, Vec near, int side) const;
  // Moves the circle of the main turn into the area first.
  Path flown_within(int tour, Draft draft) const;
  Path search(int tour) const;
  bool is_clear(int tour, const StayPath& path) const;

  const Problem* problem_;
  Place place_;
  Terms terms_;
  std::vector<Path> first_paths_;
};

}  // namespace kdtspn
