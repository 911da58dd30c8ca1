// An array that can undo a step, and go back to a saved state, at the cost of only what changed.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace kdtspn {

template <class T>
class Undoable {
 public:
  explicit Undoable(std::size_t size) : items_(size), saved_(size), flags_(size) {}

  const T& operator[](int index) const { return items_[index]; }

  T& edit(int index) {
    if (!(flags_[index] & kInStep)) {
      flags_[index] |= kInStep;
      before_.emplace_back(index, items_[index]);
    }
    return items_[index];
  }

  // The items edited in this step, as they were before it.
  const std::vector<std::pair<int, T>>& before() const { return before_; }

  void commit() {
    for (const auto& entry : before_) {
      if (!(flags_[entry.first] & kUnsaved)) unsaved_.push_back(entry.first);
      flags_[entry.first] = kUnsaved;
    }
    before_.clear();
  }

  void undo() {
    for (auto& [index, item] : before_) {
      items_[index] = std::move(item);
      flags_[index] &= kUnsaved;
    }
    before_.clear();
  }

  // These two are for use between steps.
  void save() { copy_unsaved(items_, saved_); }
  void restore() { copy_unsaved(saved_, items_); }

 private:
  static constexpr std::uint8_t kInStep = 1;
  static constexpr std::uint8_t kUnsaved = 2;

  void copy_unsaved(const std::vector<T>& from, std::vector<T>& to) {
    for (const int index : unsaved_) {
      to[index] = from[index];
      flags_[index] = 0;
    }
    unsaved_.clear();
  }

  std::vector<T> items_;
  std::vector<T> saved_;
  std::vector<std::uint8_t> flags_;
  std::vector<std::pair<int, T>> before_;
  std::vector<int> unsaved_;
};

}  // namespace kdtspn
