// Aircraft that take turns at one base. Each loses time by waiting for its take-off, and by having
// to land before others. The longest flight is given the least of that.
#pragma once

#include <vector>

namespace kdtspn {

struct Queue {
  std::vector<int> members;
  std::vector<double> waits;  // rising; for flights that each begin later and end sooner
  // Whether the first few may instead land in the order that they left, and so wait alike.
  bool may_share = false;

  // Sets the members' waits, as an estimate for the best order. A duration of 0 is no flight.
  void assign(const std::vector<double>& durations, std::vector<double>& assigned) const;
};

}  // namespace kdtspn
