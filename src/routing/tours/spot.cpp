#include "routing/tours/spot.hpp"

namespace kdtspn {
namespace {

// Taylor series in the half angle, on [-pi, pi]; free of branches, so that the loop vectorises.
inline void sine_and_cosine(float angle, float& sine, float& cosine) {
  const float h = 0.5F * angle;
  const float q = h * h;
  const float s =
      h * (1 + q * (-1 / 6.F +
                    q * (1 / 120.F + q * (-1 / 5040.F + q * (1 / 362880.F - q / 39916800.F)))));
  const float c =
      1 + q * (-0.5F +
               q * (1 / 24.F +
                    q * (-1 / 720.F + q * (1 / 40320.F + q * (-1 / 3628800.F + q / 479001600.F)))));
  sine = 2 * s * c;
  cosine = c * c - s * s;
}

inline float wrap_quickly(double angle) {
  // The offset makes truncation round to nearest for negative angles too.
  return static_cast<float>(angle - kTau * (static_cast<int>(angle * (1 / kTau) + 1024.5) - 1024));
}

}  // namespace

Spot realise(const Area& area, const Choice& choice) {
  if (choice.side == 0) return {make_pose(choice.at, wrap(choice.angle)), 0, 0};
  if (area.is_round()) {
    const Vec normal = direction(choice.angle);
    const Pose pose{area.centre() + area.radius() * normal,
                    wrap(choice.angle + choice.side * kPi / 2), choice.side * left_of(normal)};
    return {pose, wrap(choice.angle), choice.side};
  }
  const Area::RimPoint point = area.rim_point(choice.angle);
  return {make_pose(point.at, wrap(point.normal + choice.side * kPi / 2)), choice.angle,
          choice.side};
}

void fill_stage(const Frame& frame, const Area& area, const Choices& choices, Stage& stage) {
  // How far each pose lies to the right of the position stored for it.
  float offsets[kChoices];
  for (int i = 0; i < kChoices; ++i) {
    const Choice& choice = choices[i];
    Area::RimPoint point{choice.side == 0 ? choice.at : area.centre(), choice.angle};
    if (choice.side != 0 && !area.is_round()) point = area.rim_point(choice.angle);
    stage.x[i] = static_cast<float>(frame.scale * (point.at.x - frame.origin.x));
    stage.y[i] = static_cast<float>(frame.scale * (point.at.y - frame.origin.y));
    stage.heading[i] = wrap_quickly(point.normal + choice.side * (kPi / 2));
    offsets[i] =
        area.is_round() ? static_cast<float>(choice.side * frame.scale * area.radius()) : 0;
  }
  for (int i = 0; i < kChoices; ++i) {
    sine_and_cosine(stage.heading[i], stage.sin[i], stage.cos[i]);
    stage.x[i] += offsets[i] * stage.sin[i];
    stage.y[i] -= offsets[i] * stage.cos[i];
  }
}

}  // namespace kdtspn
