#include "altitude/height_limits.hpp"

#include <utility>

namespace kdtspn {
namespace {

// Where the ground has a kink between two samples, it is within this many steps of slope of them.
constexpr double kKinkSteps = 0.75;
constexpr double kSidewaysSteps = 1.5;  // between the samples beside a track
// Below this least height the allowance for kinks shrinks, since a flight must meet the ground.
constexpr double kRunwayHeight = 4;
constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

}  // namespace

HeightLimits::HeightLimits(std::optional<Ground> ground, Span band,
                           const std::vector<Layer>& layers, double longest_step)
    : band(band), ground_(std::move(ground)), longest_step_(longest_step) {
  const auto is_void = [](float value) { return std::isnan(value); };
  has_voids_ = ground_ && std::any_of(ground_->highest.begin(), ground_->highest.end(), is_void);
  for (const Layer& layer : layers) {
    Box box;
    for (const Vec corner : layer.outline.corners) box.grow(corner, layer.outline.reach);
    extent_.grow(box.low, 1);
    extent_.grow(box.high, 1);
    footprints_.push_back({Airspace({layer.outline}), box, layer.heights, layer.altitudes});
  }
  side_ = static_cast<int>(std::ceil(std::sqrt(layers.size())));
  buckets_.resize(side_ * side_);
  for (std::size_t i = 0; i < footprints_.size(); ++i) {
    const Box& box = footprints_[i].box;
    for (int y = bucket_along(box.low.y, extent_.low.y, extent_.high.y);
         y <= bucket_along(box.high.y, extent_.low.y, extent_.high.y); ++y) {
      for (int x = bucket_along(box.low.x, extent_.low.x, extent_.high.x);
           x <= bucket_along(box.high.x, extent_.low.x, extent_.high.x); ++x)
        buckets_[y * side_ + x].push_back(static_cast<int>(i));
    }
  }
}

int HeightLimits::bucket_along(double value, double low, double high) const {
  return static_cast<int>(std::clamp(side_ * (value - low) / (high - low), 0.0, side_ - 1.0));
}

Vec HeightLimits::cell_of(Vec point) const {
  const auto cubic = [x = point.x, y = point.y](const std::array<double, 10>& c) {
    return c[0] + x * (c[1] + x * (c[3] + x * c[6] + y * c[7]) + y * c[4]) +
           y * (c[2] + y * (c[5] + x * c[8] + y * c[9]));
  };
  return {cubic(ground_->to_cell[0]), cubic(ground_->to_cell[1])};
}

bool HeightLimits::is_known(Vec cell, double cells) const {
  const Vec low = cell - Vec{cells, cells};
  const Vec high = cell + Vec{cells, cells};
  if (!(low.x >= 0 && low.y >= 0 && high.x < ground_->columns - 1 && high.y < ground_->rows - 1))
    return false;
  for (int row = static_cast<int>(low.y); has_voids_ && row < high.y + 1; ++row) {
    for (int column = static_cast<int>(low.x); column < high.x + 1; ++column) {
      if (std::isnan(ground_->highest[static_cast<std::size_t>(row) * ground_->columns + column]))
        return false;
    }
  }
  return true;
}

std::array<double, 2> HeightLimits::read(const std::vector<float>& values, Vec cell,
                                         double cells) const {
  const int columns = ground_->columns;
  const int column = static_cast<int>(cell.x);
  const int row = static_cast<int>(cell.y);
  const double u = cell.x - column;
  const double v = cell.y - row;
  const float* corner = &values[static_cast<std::size_t>(row) * columns + column];
  const double near_step = corner[1] - corner[0];
  const double far_step = corner[columns + 1] - corner[columns];
  const double near = corner[0] + u * near_step;
  const Vec slope{near_step + v * (far_step - near_step), corner[columns] + u * far_step - near};
  return {near + v * slope.y, cells * norm(slope)};
}

// Both samples beside any stretch that meets a footprint are within a step of it.
void HeightLimits::narrow(Vec point, double step, Span ground, Limits& limits) const {
  Box near;
  near.grow(point, step);
  if (!extent_.overlaps(near)) return;
  const auto column = [&](Vec at) { return bucket_along(at.x, extent_.low.x, extent_.high.x); };
  const auto row = [&](Vec at) { return bucket_along(at.y, extent_.low.y, extent_.high.y); };
  for (int y = row(near.low); y <= row(near.high); ++y) {
    for (int x = column(near.low); x <= column(near.high); ++x) {
      for (const int index : buckets_[y * side_ + x]) {
        const Footprint& zone = footprints_[index];
        if (!zone.box.overlaps(near)) continue;
        if (zone.airspace.allows(point) && zone.airspace.room_at(point).distance > step) continue;
        limits.floor =
            std::max({limits.floor, ground.ceiling + zone.heights.floor, zone.altitudes.floor});
        limits.ceiling =
            std::min({limits.ceiling, ground.floor + zone.heights.ceiling, zone.altitudes.ceiling});
      }
    }
  }
}

HeightLimits::Limits HeightLimits::at(Vec point, Vec ahead, double step,
                                      double least_height) const {
  step = std::min(step, longest_step_);
  Span beneath{0, 0};
  double ground = 0;
  double highest = 0;
  if (ground_) {
    const Vec cell = cell_of(point);
    // The ground must be known all the way to the next sample, and to those beside this one.
    const double room = step / ground_->cell_size;
    if (!is_known(cell, room)) return {{kUnknown, kUnknown}, kUnknown};
    const double cells =
        kKinkSteps * step / ground_->cell_size * std::min(least_height / kRunwayHeight, 1.0);
    const auto [high, doubt] = read(ground_->highest, cell, cells);
    const auto [low, low_doubt] =
        ground_->lowest.empty() ? std::array{high, doubt} : read(ground_->lowest, cell, cells);
    beneath = {low - low_doubt, high + doubt};
    ground = (low + high) / 2;
    highest = beneath.ceiling;
    if (ground_->reach > 0) {
      const Vec left = cell_of(point + ground_->reach * left_of(ahead)) - cell;
      const int count = static_cast<int>(std::ceil(ground_->reach / (kSidewaysSteps * step)));
      for (int i = -count; i <= count; i += i == -1 ? 2 : 1) {
        const Vec other = cell + (1.0 * i / count) * left;
        if (!is_known(other, room)) return {{kUnknown, kUnknown}, kUnknown};
        const auto [beside, more] = read(ground_->highest, other, cells);
        highest = std::max(highest, beside + more);
      }
    }
  }
  Limits limits{{highest + std::min(band.floor, least_height), beneath.floor + band.ceiling},
                ground,
                beneath};
  if (!footprints_.empty()) narrow(point, step, beneath, limits);
  return limits;
}

}  // namespace kdtspn
