// Single-precision path lengths, many at a time, on the widest vectors that the processor has.
// They only propose: the search measures whatever it keeps with the exact routine.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace kdtspn {

inline constexpr int kChoices = 8;

// Eight poses, in units of rho and near the origin. Headings may be any angle of modest size.
struct alignas(32) Stage {
  float x[kChoices];
  float y[kChoices];
  float heading[kChoices];
  float cos[kChoices];
  float sin[kChoices];
};

// One pose, in the same units.
struct StagePose {
  float x, y, heading, cos, sin;
};

struct Shortest {
  float length;
  int index;
};

struct BatchRoutines {
  const char* name;
  // out[8 * i + j] is the length from pose i of `from` to pose j of `to`.
  void (*dubins_grid)(const Stage& from, const Stage& to, float* out);
  void (*straight_grid)(const Stage& from, const Stage& to, float* out);
  // out[8 * s + i] is the length from pose i of from[s] to pose i of to[s]; `stages` is even.
  void (*dubins_pairs)(const Stage* from, const Stage* to, std::size_t stages, float* out);
  // The same from one pose to many.
  void (*dubins_from)(const StagePose& from, const Stage* to, std::size_t stages, float* out);
  // The shortest way through one of the poses `by`, with their positions multiplied by `scale`.
  // Their `heading` is not read.
  Shortest (*shortest_through)(const StagePose& from, const Stage* by, std::size_t stages,
                               float scale, const StagePose& to);
  // From each pose to the origin, arriving on any heading. A path that passes within `slack`
  // counts.
  void (*to_origin)(const Stage* from, float slack, std::size_t stages, float* out);
};

// Those that this processor can run, fastest first.
std::vector<const BatchRoutines*> supported_routines();

// The fastest when `name` is empty. Throws std::invalid_argument for an unsupported name.
const BatchRoutines& routines_named(const std::string& name);

}  // namespace kdtspn
