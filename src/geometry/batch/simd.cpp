// Compiled once for each instruction set. Everything here has internal linkage and calls no inline
// library code, so that the linker cannot hand a wide instruction to a processor without it.
#include "geometry/batch/batch.hpp"

#if defined(__SSE2__)
#include <immintrin.h>
#endif

namespace kdtspn {
namespace {

#if defined(__AVX512F__)
constexpr int kLanes = 16;
#elif defined(__AVX2__)
constexpr int kLanes = 8;
#else
constexpr int kLanes = 4;
#endif

using Lanes = float __attribute__((vector_size(4 * kLanes)));
using Whole = int __attribute__((vector_size(4 * kLanes)));
#define KDTSPN_INLINE inline __attribute__((always_inline))

// load() fills the lanes from one row of a stage, or from two when there are sixteen lanes.
// spread() repeats one value, or two neighbours, eight times.
#if defined(__AVX512F__)
KDTSPN_INLINE Lanes root(Lanes v) { return _mm512_maskz_sqrt_ps(0xffff, v); }
KDTSPN_INLINE bool any_below(Lanes v, Lanes limit) { return _mm512_cmplt_ps_mask(v, limit) != 0; }
KDTSPN_INLINE Lanes load(const float* low, const float* high) {
  return _mm512_mask_broadcast_f32x8(_mm512_maskz_loadu_ps(0xff, low), 0xff00,
                                     _mm256_load_ps(high));
}
KDTSPN_INLINE Lanes spread(const float* values) {
  return _mm512_mask_blend_ps(0xff00, _mm512_set1_ps(values[0]), _mm512_set1_ps(values[1]));
}
#else
#if defined(__AVX2__)
KDTSPN_INLINE Lanes root(Lanes v) { return _mm256_sqrt_ps(v); }
KDTSPN_INLINE bool any_below(Lanes v, Lanes limit) {
  return _mm256_movemask_ps(_mm256_cmp_ps(v, limit, _CMP_LT_OQ)) != 0;
}
#else
KDTSPN_INLINE Lanes root(Lanes v) {
  for (int i = 0; i < kLanes; ++i) v[i] = __builtin_sqrtf(v[i]);
  return v;
}
KDTSPN_INLINE bool any_below(Lanes v, Lanes limit) {
  const Whole below = v < limit;
  return (below[0] | below[1] | below[2] | below[3]) != 0;
}
#endif
KDTSPN_INLINE Lanes load(const float* low, const float*) {
  Lanes v;
  __builtin_memcpy(&v, low, sizeof v);
  return v;
}
KDTSPN_INLINE Lanes spread(const float* values) { return values[0] - Lanes{}; }
#endif

constexpr float kPi = 3.14159265F;
constexpr float kTau = 2 * kPi;
constexpr float kNever = 1e30F;
// How far rounding may push an arc below zero, or two equal circles apart, before it counts.
constexpr float kSlack = 2e-5F;

KDTSPN_INLINE Lanes all(float value) { return value - Lanes{}; }
KDTSPN_INLINE Lanes smaller(Lanes a, Lanes b) { return a < b ? a : b; }
KDTSPN_INLINE Lanes larger(Lanes a, Lanes b) { return a > b ? a : b; }
KDTSPN_INLINE Lanes magnitude(Lanes v) { return (Lanes)((Whole)v & 0x7fffffff); }
KDTSPN_INLINE void store(float* out, Lanes v) { __builtin_memcpy(out, &v, sizeof v); }

// From (-2 pi, 2 pi) to [0, 2 pi).
KDTSPN_INLINE Lanes lift(Lanes angle) { return angle < -kSlack ? angle + kTau : angle; }

KDTSPN_INLINE Lanes wrap(Lanes angle) {
  const Whole turns = __builtin_convertvector(angle * (1 / kTau), Whole);
  return lift(angle - kTau * __builtin_convertvector(turns, Lanes));
}

// atan2 in [0, 2 pi), by an odd polynomial on the first octant; the error is below 2e-6.
KDTSPN_INLINE Lanes bearing(Lanes x, Lanes y) {
  const Lanes across = magnitude(x);
  const Lanes up = magnitude(y);
  const Lanes t = smaller(across, up) / larger(larger(across, up), all(1e-20F));
  const Lanes s = t * t;
  Lanes angle =
      t * (0.99997726F +
           s * (-0.33262347F +
                s * (0.19354346F + s * (-0.11643287F + s * (0.05265332F - s * 0.01172120F)))));
  angle = up > across ? kPi / 2 - angle : angle;
  angle = x < 0 ? kPi - angle : angle;
  return lift(y < 0 ? -angle : angle);
}

// Abramowitz and Stegun 4.4.45, on [0, 1]; the error is below 7e-5.
KDTSPN_INLINE Lanes arc_cosine(Lanes v) {
  return root(larger(1 - v, all(0))) *
         (1.5707288F + v * (-0.2121144F + v * (0.0742610F - v * 0.0187293F)));
}

// The shortest of LSL, LSR and LRL from the origin, heading along x, to (x, y, turn).
KDTSPN_INLINE Lanes starting_left(Lanes x, Lanes y, Lanes cos, Lanes sin, Lanes turn) {
  // LSL turns by `turn` in all when its straight points inside that sweep, else a circle more.
  const Lanes same_x = x - sin;
  const Lanes same_y = y + cos - 1;
  const Lanes apart = root(same_x * same_x + same_y * same_y);
  const Lanes before_end = same_x * sin - same_y * cos;
  Lanes inside = turn > kPi ? larger(same_y, before_end) : smaller(same_y, before_end);
  inside = turn < 1 ? smaller(inside, same_x) : inside;
  Lanes best = apart + (inside < -kSlack ? turn + kTau : turn);

  const Lanes cross_x = x + sin;
  const Lanes cross_y = y - cos - 1;
  const Lanes squared = cross_x * cross_x + cross_y * cross_y - 4;
  const Lanes straight = root(larger(squared, all(0)));
  const Lanes first = bearing(straight * cross_x - 2 * cross_y, straight * cross_y + 2 * cross_x);
  best = smaller(best, squared < 0 ? all(kNever) : straight + first + lift(first - turn));

  if (any_below(apart < 4 ? all(kPi) : all(kNever), best)) {
    const Lanes half = kPi / 2 + arc_cosine(apart * 0.25F);
    const Lanes enter = wrap(bearing(same_x, same_y) + half);
    const Lanes length = enter + 2 * half + wrap(turn - enter + 2 * half);
    best = smaller(best, apart < 4 ? length : all(kNever));
  }
  return best;
}

// The shorter way to (x, y) on any heading (Bui and others 1994): a turn and a straight, or, for a
// point inside the turning circle, a turn away and a turn back.
KDTSPN_INLINE Lanes to_point(Lanes x, Lanes y, float slack) {
  y = magnitude(y);
  const Lanes squared = x * x + (y - 1) * (y - 1);
  const Lanes straight = root(larger(squared - 1, all(0)));
  const Lanes turn = bearing(straight * x - (y - 1), straight * (y - 1) + x);
  const Lanes outside = straight + ((turn > kTau - 2 * slack) & (x > 0) ? all(0) : turn);

  const Lanes far_squared = x * x + (y + 1) * (y + 1);
  const Lanes away = arc_cosine((3 + far_squared) / (4 * root(far_squared)));
  const Lanes cosine = (5 - far_squared) * 0.25F;
  const Lanes spared = cosine < 0 ? kPi - arc_cosine(-cosine) : arc_cosine(cosine);
  const Lanes lean = bearing(y + 1, magnitude(x));
  const Lanes inside = (x < 0 ? away - lean : away + lean) + kTau - spared;
  return (root(squared) + slack < 1 ? inside : outside) - slack;
}

struct Poses {
  Lanes x, y, heading, cos, sin;
};

KDTSPN_INLINE Lanes dubins(const Poses& a, const Poses& b) {
  const Lanes x = (b.x - a.x) * a.cos + (b.y - a.y) * a.sin;
  const Lanes y = (b.y - a.y) * a.cos - (b.x - a.x) * a.sin;
  const Lanes cos = b.cos * a.cos + b.sin * a.sin;
  const Lanes sin = b.sin * a.cos - b.cos * a.sin;
  const Lanes turn = wrap(b.heading - a.heading);
  return smaller(starting_left(x, y, cos, sin, turn), starting_left(x, -y, cos, -sin, lift(-turn)));
}

KDTSPN_INLINE Poses load(const Stage& low, const Stage& high, int i) {
  return {load(low.x + i, high.x), load(low.y + i, high.y), load(low.heading + i, high.heading),
          load(low.cos + i, high.cos), load(low.sin + i, high.sin)};
}

KDTSPN_INLINE Poses spread(const Stage& stage, int i) {
  return {spread(stage.x + i), spread(stage.y + i), spread(stage.heading + i),
          spread(stage.cos + i), spread(stage.sin + i)};
}

KDTSPN_INLINE Poses spread(const StagePose& pose) {
  return {all(pose.x), all(pose.y), all(pose.heading), all(pose.cos), all(pose.sin)};
}

// The poses from number `i` on, counting through a row of stages.
KDTSPN_INLINE Poses load(const Stage* stages, std::size_t i) {
  return load(stages[i / kChoices], stages[(i + kLanes - 1) / kChoices],
              static_cast<int>(i % kChoices));
}

void dubins_grid(const Stage& from, const Stage& to, float* out) {
  for (int i = 0; i < kChoices * kChoices; i += kLanes) {
    store(out + i, dubins(spread(from, i / kChoices), load(to, to, i % kChoices)));
  }
}

void straight_grid(const Stage& from, const Stage& to, float* out) {
  for (int i = 0; i < kChoices * kChoices; i += kLanes) {
    const Lanes x = load(to.x + i % kChoices, to.x) - spread(from.x + i / kChoices);
    const Lanes y = load(to.y + i % kChoices, to.y) - spread(from.y + i / kChoices);
    store(out + i, root(x * x + y * y));
  }
}

void dubins_pairs(const Stage* from, const Stage* to, std::size_t stages, float* out) {
  for (std::size_t i = 0; i < stages * kChoices; i += kLanes)
    store(out + i, dubins(load(from, i), load(to, i)));
}

void dubins_from(const StagePose& from, const Stage* to, std::size_t stages, float* out) {
  const Poses start = spread(from);
  for (std::size_t i = 0; i < stages * kChoices; i += kLanes)
    store(out + i, dubins(start, load(to, i)));
}

Shortest shortest_through(const StagePose& from, const Stage* by, std::size_t stages, float scale,
                          const StagePose& to) {
  const Poses start = spread(from);
  const Poses end = spread(to);
  Lanes least = all(kNever);
  Whole first{};
  for (std::size_t i = 0; i < stages * kChoices; i += kLanes) {
    Poses middle = load(by, i);
    middle = {scale * middle.x, scale * middle.y, bearing(middle.cos, middle.sin), middle.cos,
              middle.sin};
    const Lanes length = dubins(start, middle) + dubins(middle, end);
    first = length < least ? static_cast<int>(i) - Whole{} : first;
    least = smaller(length, least);
  }
  int best = 0;
  for (int lane = 1; lane < kLanes; ++lane) best = least[lane] < least[best] ? lane : best;
  return {least[best], first[best] + best};
}

void to_origin(const Stage* from, float slack, std::size_t stages, float* out) {
  for (std::size_t i = 0; i < stages * kChoices; i += kLanes) {
    const Poses a = load(from, i);
    store(out + i, to_point(-a.x * a.cos - a.y * a.sin, a.x * a.sin - a.y * a.cos, slack));
  }
}

}  // namespace

extern const BatchRoutines KDTSPN_ROUTINES;
const BatchRoutines KDTSPN_ROUTINES{
    KDTSPN_ROUTINES_NAME, dubins_grid,      straight_grid, dubins_pairs,
    dubins_from,          shortest_through, to_origin};

}  // namespace kdtspn
