// When a search ends.
#pragma once

#include <atomic>
#include <chrono>

namespace kdtspn {

// Lets one thread end the searches of others.
struct StopFlag {
  std::atomic<bool> is_set{false};
};

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - started_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point started_ = Clock::now();
};

// A run of annealing ends at the first of these.
struct StoppingCriteria {
  double steps;
  double seconds;
  double good_enough;  // the latest return of a solution that is valid and leaves nothing out
};

}  // namespace kdtspn
