// The simulated annealing that both search engines run, each with moves of its own.
#pragma once

#include <cstdint>
#include <utility>

#include "geometry/plane.hpp"
#include "routing/common/cost.hpp"
#include "routing/common/random.hpp"
#include "routing/common/stopping.hpp"

namespace kdtspn {

// Beside what CostEvaluator needs, `Solution` has commit() and undo() for a move, and save() and
// restore() for the best so far.
template <class Solution>
class Annealer {
 public:
  void reseed(std::uint64_t seed) { random_ = Random(seed); }
  void return_to_best() { solution_.restore(); }
  const Solution& solution() const { return solution_; }
  const Score& best() const { return best_; }

 protected:
  Annealer(Solution solution, std::uint64_t seed)
      : solution_(std::move(solution)), random_(seed), best_(solution_.score()) {}

  double energy() const {
    return costs_.energy(solution_, best_.is_feasible() ? kRangeWeight : kMildRangeWeight);
  }

  // The Metropolis rule, drawn before the move so that a hopeless one can be given up early.
  void draw_threshold(double temperature) {
    threshold_ = energy_ - temperature * std::log(1 - random_.uniform());
  }

  void keep_as_best() {
    solution_.commit();
    solution_.save();
    best_ = solution_.score();
  }

  // Keeps a complete move that beats the threshold, and undoes any other.
  void accept_or_undo(bool is_complete) {
    const double candidate = is_complete ? energy() : kInfinity;
    if (!(candidate < threshold_)) return solution_.undo();
    energy_ = candidate;
    solution_.commit();
    if (!solution_.score().beats(best_)) return;
    keep_as_best();
    energy_ = energy();
  }

  // Calls `step` with the progress, from 0 to 1, until a criterion is met. It returns the steps
  // spent so far, and so does this.
  template <class Step>
  double iterate(const StoppingCriteria& until, const StopFlag& stop, Step step) {
    const Stopwatch watch;
    double spent = 0;
    while (!stop.is_set.load(std::memory_order_relaxed)) {
      const double elapsed = watch.seconds();
      const bool is_complete = best_.is_feasible() && best_.uncollected_prize == 0;
      if (spent >= until.steps || elapsed >= until.seconds) break;
      if (is_complete && best_.latest_return <= until.good_enough) break;
      // A step count alone decides the temperature when there is one, so that the run repeats.
      spent = step(until.steps < kInfinity ? spent / until.steps : elapsed / until.seconds);
    }
    return spent;
  }

  Solution solution_;
  Random random_;
  Score best_;
  CostEvaluator costs_;
  double energy_ = 0;     // between moves
  double threshold_ = 0;  // the energy that this move must beat
};

}  // namespace kdtspn
