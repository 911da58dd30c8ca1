// The flights that are already scheduled, and the departure times that they leave for another.
#pragma once

#include <array>
#include <cstdint>
#include <unordered_map>
#include <vector>

#include "geometry/plane.hpp"

namespace kdtspn {

// A short stretch of a flight. Times count from its departure.
struct Passage {
  Vec middle;
  double begins, ends;
  double lowest, highest;
};

class Traffic {
 public:
  // `horizontal` is between the middles of passages, so it must allow for their length.
  Traffic(double horizontal, double vertical, double timing)
      : horizontal_(horizontal), vertical_(vertical), timing_(timing) {}

  void add(const std::vector<Passage>& flight, double departure);

  // The ranges of departure time at which this flight would come too near, in order.
  std::vector<std::array<double, 2>> barred_departures(const std::vector<Passage>& flight) const;

 private:
  std::uint64_t key_of(Vec point, int right = 0, int up = 0) const;

  double horizontal_, vertical_, timing_;
  std::unordered_map<std::uint64_t, std::vector<Passage>> cells_;  // `horizontal_` wide
};

}  // namespace kdtspn
