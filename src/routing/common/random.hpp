// SplitMix64. The standard distributions differ between libraries, which would break seeded runs.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

namespace kdtspn {

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) { state_ = bits(); }

  std::uint64_t bits() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  double uniform() {
    return static_cast<double>(static_cast<std::int64_t>(bits() >> 11)) * 0x1p-53;
  }
  double symmetric() { return 2 * uniform() - 1; }
  bool chance(double probability) { return uniform() < probability; }
  int below(std::size_t count) { return static_cast<int>(((bits() >> 32) * count) >> 32); }
  int side() { return chance(0.5) ? 1 : -1; }

  template <class T>
  void shuffle(std::vector<T>& items) {
    for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

 private:
  std::uint64_t state_;
};

// Another bank for a pose that moves by about `spread` radians. Most are best level or at the
// limit.
inline double varied_bank(double bank, double spread, Random& random) {
  const double kind = random.uniform();
  if (kind < 0.1 + 0.6 * std::min(spread, 1.0)) return random.below(3) - 1;
  return kind < 0.7 ? bank : std::clamp(bank + 4 * spread * random.symmetric(), -1.0, 1.0);
}

}  // namespace kdtspn
