// Shifts and scales poses so that single precision is enough for them.
#pragma once

#include <vector>

#include "geometry/batch/batch.hpp"
#include "geometry/plane.hpp"

namespace kdtspn {

struct Frame {
  Vec origin;
  double scale;  // 1 / rho

  StagePose local(const Pose& pose) const {
    return {static_cast<float>(scale * (pose.at.x - origin.x)),
            static_cast<float>(scale * (pose.at.y - origin.y)), static_cast<float>(pose.heading),
            static_cast<float>(pose.ahead.x), static_cast<float>(pose.ahead.y)};
  }

  void put(Stage& stage, int lane, const Pose& pose) const {
    const StagePose one = local(pose);
    stage.x[lane] = one.x;
    stage.y[lane] = one.y;
    stage.heading[lane] = one.heading;
    stage.cos[lane] = one.cos;
    stage.sin[lane] = one.sin;
  }

  Stage repeat(const Pose& pose) const {
    Stage stage;
    for (int lane = 0; lane < kChoices; ++lane) put(stage, lane, pose);
    return stage;
  }
};

// Any number of poses as a row of stages, with room for a length to or from each.
class PoseRow {
 public:
  void resize(std::size_t count) {
    stages_ = (count + 2 * kChoices - 1) / (2 * kChoices) * 2;
    if (poses_.size() >= stages_) return;
    poses_.resize(stages_);
    lengths_.resize(stages_ * kChoices);
  }
  void put(std::size_t index, const Frame& frame, const Pose& pose) {
    frame.put(poses_[index / kChoices], static_cast<int>(index % kChoices), pose);
  }

  // Each returns a length for every pose, in units of rho; valid until the next call.
  const float* lengths_from(const BatchRoutines& batch, const StagePose& from) {
    batch.dubins_from(from, poses_.data(), stages_, lengths_.data());
    return lengths_.data();
  }
  const float* lengths_to_origin(const BatchRoutines& batch, float slack) {
    batch.to_origin(poses_.data(), slack, stages_, lengths_.data());
    return lengths_.data();
  }

 private:
  std::size_t stages_ = 0;
  std::vector<Stage> poses_;
  std::vector<float> lengths_;
};

}  // namespace kdtspn
