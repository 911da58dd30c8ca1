// A lock-free cache for a pure function of two indices. Threads share it, and results do not
// depend on what it happens to hold.
#pragma once

#include <atomic>
#include <cstdint>
#include <cstring>
#include <vector>

namespace kdtspn {

class PairMemo {
 public:
  explicit PairMemo(std::size_t count) : count_(count) {
    while (bits_ < kMostBits && (std::size_t{1} << bits_) < count * count) ++bits_;
    cells_ = std::vector<std::atomic<std::uint64_t>>(std::size_t{1} << bits_);
  }

  template <class Compute>
  float get(std::size_t i, std::size_t j, Compute compute) const {
    // The cell's index and its tag together identify the pair.
    const std::uint64_t pair = i * count_ + j;
    const std::uint64_t tag = (pair >> bits_) + 1;
    std::atomic<std::uint64_t>& cell = cells_[(pair + tag * 0x9e3779b1) & (cells_.size() - 1)];
    const std::uint64_t held = cell.load(std::memory_order_relaxed);
    auto value_bits = static_cast<std::uint32_t>(held);
    float value;
    if (held >> 32 == tag) {
      std::memcpy(&value, &value_bits, sizeof value);
      return value;
    }
    value = static_cast<float>(compute());
    std::memcpy(&value_bits, &value, sizeof value);
    cell.store(tag << 32 | value_bits, std::memory_order_relaxed);
    return value;
  }

 private:
  static constexpr int kMostBits = 19;
  std::size_t count_;
  int bits_ = 0;
  mutable std::vector<std::atomic<std::uint64_t>> cells_;
};

}  // namespace kdtspn
