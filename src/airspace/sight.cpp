#include "airspace/sight.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace kdtspn {
namespace {

constexpr int kRays = 48;
constexpr double kNear = 2;         // in rho: a turn reaches this far round a corner
constexpr double kRayGrowth = 1.6;  // from one stretch of a ray to the next

// Rises from 0 to kRays with the bearing, with no trigonometry; ray() is its inverse.
double sector_of(Vec v) {
  const double lean = v.x / (std::abs(v.x) + std::abs(v.y));
  return (v.y >= 0 ? 1 - lean : 3 + lean) * (kRays / 4);
}

Vec ray(int index) {
  const double quarters = 4.0 * index / kRays;
  const double x = quarters <= 2 ? 1 - quarters : quarters - 3;
  return unit({x, (quarters <= 2 ? 1 : -1) * (1 - std::abs(x))});
}

const std::array<Vec, kRays> rays = [] {
  std::array<Vec, kRays> all;
  for (int i = 0; i < kRays; ++i) all[i] = ray(i);
  return all;
}();

}  // namespace

Sight::Sight(const Airspace& airspace, const std::vector<Pose>& gates, double rho)
    : airspace_(airspace) {
  if (gates.empty()) return;
  for (const Pose& gate : gates) box_.grow(gate.at, 0);
  const Vec size = box_.high - box_.low;
  cell_ = std::max(2 * (size.x + size.y) / std::sqrt(gates.size()), 1e-3);
  near_ = std::max(kNear * rho, 0.1 * cell_);
  columns_ = static_cast<int>(size.x / cell_) + 1;
  rows_ = static_cast<int>(size.y / cell_) + 1;
  const auto cell_of = [&](Vec at) { return row_of(at.y) * columns_ + column_of(at.x); };
  cell_starts_.resize(columns_ * rows_ + 1);
  for (const Pose& gate : gates) ++cell_starts_[cell_of(gate.at)];
  std::partial_sum(cell_starts_.begin(), cell_starts_.end(), cell_starts_.begin());
  gates_.resize(gates.size());
  for (int i = static_cast<int>(gates.size()); i-- > 0;)
    gates_[--cell_starts_[cell_of(gates[i].at)]] = {gates[i].at, i};
}

double Sight::range_of(std::size_t gates) const {
  if (gates_.size() < 2 * gates) return kInfinity;
  const Vec size = box_.high - box_.low;
  return std::max(std::sqrt(size.x * size.y / kPi * gates / gates_.size()), 1.5 * near_);
}

int Sight::column_of(double x) const {
  return static_cast<int>(std::clamp((x - box_.low.x) / cell_, 0.0, columns_ - 1.0));
}

int Sight::row_of(double y) const {
  return static_cast<int>(std::clamp((y - box_.low.y) / cell_, 0.0, rows_ - 1.0));
}

void Sight::gates_seen(Vec from, double range, std::vector<int>& seen) const {
  seen.clear();
  if (gates_.empty()) return;
  range =
      std::min(range, distance(from, 0.5 * (box_.low + box_.high)) + distance(box_.low, box_.high));
  std::array<double, kRays> reaches;
  for (int i = 0; i < kRays; ++i) {
    const Vec along = rays[i];
    double clear = 0;
    double reach = near_;
    while (reach < range &&
           airspace_.clears(Piece::line(from + clear * along, from + reach * along)))
      reach = kRayGrowth * (clear = reach);
    reaches[i] = std::min(reach, range);
  }
  std::array<double, kRays + 1> horizon;  // squared, for the sector after each ray
  Box view;
  for (int i = 0; i <= kRays; ++i) {
    const double reach = std::max(reaches[i % kRays], reaches[(i + 1) % kRays]);
    horizon[i] = reach * reach;
    for (const int edge : {i, i + 1}) view.grow(from + 1.01 * reach * rays[edge % kRays], 0);
  }
  for (int row = row_of(view.low.y); row <= row_of(view.high.y); ++row) {
    const int end = cell_starts_[row * columns_ + column_of(view.high.x) + 1];
    for (int i = cell_starts_[row * columns_ + column_of(view.low.x)]; i < end; ++i) {
      const Vec offset = gates_[i].first - from;
      const double squared = dot(offset, offset);
      if (squared == 0 || squared <= horizon[static_cast<int>(sector_of(offset))])
        seen.push_back(gates_[i].second);
    }
  }
}

}  // namespace kdtspn
