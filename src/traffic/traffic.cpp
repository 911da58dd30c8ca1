#include "traffic/traffic.hpp"

namespace kdtspn {
namespace {

using Ranges = std::vector<std::array<double, 2>>;

// Joins the range to the last one if they meet.
void append(Ranges& ranges, double first, double last) {
  if (ranges.empty() || first > ranges.back()[1] || last < ranges.back()[0])
    return ranges.push_back({first, last});
  ranges.back() = {std::min(first, ranges.back()[0]), std::max(last, ranges.back()[1])};
}

}  // namespace

std::uint64_t Traffic::key_of(Vec point, int right, int up) const {
  const auto cell = [&](double value, int shift) {
    return static_cast<std::uint32_t>(static_cast<std::int64_t>(std::floor(value / horizontal_)) +
                                      shift);
  };
  return std::uint64_t{cell(point.x, right)} << 32 | cell(point.y, up);
}

void Traffic::add(const std::vector<Passage>& flight, double departure) {
  for (Passage passage : flight) {
    passage.begins += departure;
    passage.ends += departure;
    cells_[key_of(passage.middle)].push_back(passage);
  }
}

Ranges Traffic::barred_departures(const std::vector<Passage>& flight) const {
  Ranges found;
  for (const Passage& own : flight) {
    for (int around = 0; around < 9; ++around) {
      const auto cell = cells_.find(key_of(own.middle, around % 3 - 1, around / 3 - 1));
      if (cell == cells_.end()) continue;
      for (const Passage& other : cell->second) {
        const Vec apart = own.middle - other.middle;
        if (dot(apart, apart) < horizontal_ * horizontal_ &&
            std::max(own.lowest - other.highest, other.lowest - own.highest) < vertical_)
          append(found, other.begins - own.ends - timing_, other.ends - own.begins + timing_);
      }
    }
  }
  std::sort(found.begin(), found.end());
  Ranges merged;
  for (const auto& [first, last] : found) append(merged, first, last);
  return merged;
}

}  // namespace kdtspn
