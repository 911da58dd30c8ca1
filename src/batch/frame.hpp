// Shifts and scales poses so that single precision is enough for them.
#pragma once

#include "batch/batch.hpp"
#include "geometry/plane.hpp"

namespace kdtspn {

struct Frame {
  Vec origin;
  double scale;  // 1 / rho

  void put(Stage& stage, int lane, const Pose& pose) const {
    stage.x[lane] = static_cast<float>(scale * (pose.at.x - origin.x));
    stage.y[lane] = static_cast<float>(scale * (pose.at.y - origin.y));
    stage.heading[lane] = static_cast<float>(pose.heading);
    stage.cos[lane] = static_cast<float>(pose.ahead.x);
    stage.sin[lane] = static_cast<float>(pose.ahead.y);
  }

  Stage repeat(const Pose& pose) const {
    Stage stage;
    for (int lane = 0; lane < kChoices; ++lane) put(stage, lane, pose);
    return stage;
  }
};

}  // namespace kdtspn
