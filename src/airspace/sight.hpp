// Finds the gates that a path from a point might reach next: those nearby, and those in view.
// In a town that is a few hundred of tens of thousands.
#pragma once

#include <vector>

#include "airspace/airspace.hpp"

namespace kdtspn {

class Sight {
 public:
  Sight(const Airspace& airspace, const std::vector<Pose>& gates, double rho);

  // Gates beyond `range` are left out. The view is judged by a fan of rays, so a gate that shows
  // only through a slit may be missed; the slit has gates of its own.
  void gates_seen(Vec from, double range, std::vector<int>& seen) const;

  // Within this there are about so many gates, on average. Infinite if there are few more in all.
  double range_of(std::size_t gates) const;

 private:
  int column_of(double x) const;
  int row_of(double y) const;

  const Airspace& airspace_;
  Box box_;  // round all the gates
  double near_ = 0;
  // A grid of square cells, row by row. A cell's gates begin at its entry of `cell_starts_`.
  double cell_ = 1;
  int columns_ = 1;
  int rows_ = 1;
  std::vector<int> cell_starts_;
  std::vector<std::pair<Vec, int>> gates_;
};

}  // namespace kdtspn
