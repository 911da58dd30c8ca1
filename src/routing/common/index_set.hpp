// A set of small integers that is emptied in constant time.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace kdtspn {

class IndexSet {
 public:
  explicit IndexSet(std::size_t size) : stamps_(size) {}
  void clear() { ++now_; }
  bool contains(int index) const { return stamps_[index] == now_; }
  bool insert(int index) { return std::exchange(stamps_[index], now_) != now_; }
  void erase(int index) { stamps_[index] = 0; }

 private:
  std::vector<std::uint64_t> stamps_;
  std::uint64_t now_ = 1;
};

}  // namespace kdtspn
