// Lets one thread end the annealing of others.
#pragma once

#include <atomic>

namespace kdtspn {

struct StopFlag {
  std::atomic<bool> is_set{false};
};

}  // namespace kdtspn
