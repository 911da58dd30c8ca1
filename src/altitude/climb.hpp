// Whether a stretch of track can be flown within its limits of height, and if not by how much.
//
// An aircraft's highest altitude along a track behaves as the earliest time does along a route with
// time windows: it moves at a set rate, waits at a ceiling, and may come too late for a floor. So
// does its lowest. Each therefore has the summary of Vidal and others (2013), and two stretches
// join in constant time. Their time warp is here the height that cannot be gained, or lost.
#pragma once

#include "altitude/height_limits.hpp"
#include "geometry/pace.hpp"

namespace kdtspn {

// The spare height shrinks to none over this many metres before touchdown and after take-off.
inline constexpr double kFullSpareFrom = 400;

// Where a region's height is held, the spare is this share of the room that it leaves, up to so
// many metres. Over flat ground it is more: all but so much on each side of the height itself.
inline constexpr double kHeldSpareShare = 0.25;
inline constexpr double kMostHeldSpare = 3;
inline constexpr double kLevelTolerance = 1;

// How an aircraft climbs, and how the part of its flight that is searched begins and ends.
struct Climber {
  double climb_rate = 1;
  double sink_rate = 1;
  Span first;                 // the altitudes that it can begin at
  Span last;                  // and those that it can land from
  double before = kInfinity;  // metres flown since take-off, at the beginning
  double after = kInfinity;   // metres to touchdown, at the end
  double least_slope = 1;     // that the band's floor gives way to near either
  double spare = 0;           // metres of height to keep from every limit
};

class Stretch {
 public:
  Stretch() = default;
  explicit Stretch(Span span)
      : highest_{0, 0, -span.ceiling, -span.floor}, lowest_{0, 0, span.floor, span.ceiling} {}

  // This, then a gap in which the aircraft can rise or fall so far, then `next`.
  void extend(const Stretch& next, double rise = 0, double fall = 0) {
    highest_.extend(next.highest_, -rise);
    lowest_.extend(next.lowest_, -fall);
    closed_ += next.closed_;
  }
  void close_for(double seconds) { closed_ += seconds; }

  // Of a stretch that begins with a span to start from.
  Span altitudes_at_end() const { return {lowest_.soonest_end(), -highest_.soonest_end()}; }

  // The seconds that the aircraft would have to stand still for, to climb or sink; 0 if it need
  // not.
  double pause(double climb_rate, double sink_rate) const {
    return highest_.warp / climb_rate + lowest_.warp / sink_rate + closed_;
  }

 private:
  struct Window {
    double travel = 0;
    double warp = 0;
    double earliest = -kSkyHigh;
    double latest = kSkyHigh;

    double soonest_end() const { return earliest + travel - warp; }

    void extend(const Window& next, double gap) {
      const double reach = travel - warp + gap;
      const double wait = std::max(next.earliest - reach - latest, 0.0);
      const double late = std::max(earliest + reach - next.latest, 0.0);
      travel += next.travel + gap + wait;
      warp += next.warp + late;
      earliest = std::max(next.earliest - reach, earliest) - wait;
      latest = std::min(next.latest - reach, latest) + late;
    }
  };

  Window highest_;  // with altitudes negated
  Window lowest_;
  double closed_ = 0;  // seconds charged for places where no altitude may be flown
};

// Where a track lies in its flight, which matters near the airfield.
struct Setting {
  double before;  // metres since take-off, at its start
  double after;   // metres to touchdown, at its end
  bool ends_in_region;
  // Metres above the ground that regions ask for: all along it, and at its end.
  Span heights{};
  Span end_heights{};
};

// From samples at most `step` apart. With `both_ways`, the result is about the same backwards.
Stretch gauge(const HeightLimits& height_limits, const Climber& climber, const Pace& pace,
              const Track& track, const Setting& setting, double step, bool both_ways = false);

}  // namespace kdtspn
