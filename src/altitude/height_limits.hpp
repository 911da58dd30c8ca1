// The altitudes that may be flown at each place: the band over the ground, less the zones that are
// passed under or over.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "airspace/airspace.hpp"

namespace kdtspn {

inline constexpr double kSkyHigh = 1e6;  // stands for no ceiling

// Altitudes between two limits. There are none if `floor` is the higher, or is NaN.
struct Span {
  double floor = -kSkyHigh;
  double ceiling = kSkyHigh;

  bool has_ceiling() const { return ceiling < kSkyHigh; }
};

// Altitudes that are bilinear between cell centres, and NaN where they are not known.
struct Ground {
  int rows;
  int columns;
  std::vector<float> highest;  // the true ground lies between these two
  std::vector<float> lowest;
  std::array<std::array<double, 10>, 2> to_cell;  // cubics for the column and the row
  double cell_size;
  double reach;  // the highest ground this far to either side of a track counts
};

// A zone, and what it leaves of the heights above the ground and of the altitudes.
struct Layer {
  Airspace::Outline outline;
  Span heights;
  Span altitudes;
};

class HeightLimits {
 public:
  // Samples farther apart than `longest_step` give only an estimate.
  HeightLimits(std::optional<Ground> ground, Span band, const std::vector<Layer>& layers,
               double longest_step);

  struct Limits : Span {
    double ground;
    Span beneath{};  // bounds on the ground, as far as the next samples
  };
  // For samples `step` apart on a track that runs along `ahead`: a flight that is within these at
  // each sample, and linear in between, is within the true limits throughout. `least_height` stands
  // in for the band's floor if it is lower.
  Limits at(Vec point, Vec ahead, double step, double least_height) const;

  // Whether the limits differ from place to place at all.
  bool has_features() const { return ground_ || !footprints_.empty(); }
  bool has_ground() const { return ground_.has_value(); }

  const Span band;

 private:
  struct Footprint {
    Airspace airspace;
    Box box;
    Span heights;
    Span altitudes;
  };

  Vec cell_of(Vec point) const;
  bool is_known(Vec cell, double cells) const;
  // The value, and how far it may change within `cells` of there.
  std::array<double, 2> read(const std::vector<float>& values, Vec cell, double cells) const;
  void narrow(Vec point, double step, Span ground, Limits& limits) const;
  int bucket_along(double value, double low, double high) const;

  std::optional<Ground> ground_;
  double longest_step_;
  bool has_voids_ = false;
  std::vector<Footprint> footprints_;
  Box extent_;                             // of the footprints
  int side_ = 0;                           // of the grid of buckets over it
  std::vector<std::vector<int>> buckets_;  // the footprints that meet each
};

}  // namespace kdtspn
