// Chooses how to fly a few visits in a row, keeping their order: by dynamic programming over eight
// ways to fly each, drawn ever nearer the best so far.
#pragma once

#include <initializer_list>

#include "geometry/batch/frame.hpp"
#include "routing/tasks/task_solution.hpp"

namespace kdtspn {

// Radians, for each draw.
using Spreads = std::initializer_list<double>;

// Another pose in a task's place, another path for its stay, or other bends of its transect.
Visit varied(const TaskProblem& work, int tour, const Visit& visit, double spread, Random& random);

class Fitting {
 public:
  // The visits from `first` to `last`; the indices of a circuit wrap. Changes only what gains.
  void fit(TaskSolution& solution, int tour, int first, int last, Spreads spreads, Random& random);
  // The same for a banked aircraft, toward poses that need no loops. The tour may get longer.
  void unloop(TaskSolution& solution, int tour, int first, int last, Random& random);
  // The same for Dubins paths, toward poses that make the tour a little longer.
  void stretch(TaskSolution& solution, int tour, int first, int last, Random& random);
  // The same up to a visit that is late, toward poses that reach it sooner. The tour may get
  // longer.
  void hasten(TaskSolution& solution, int tour, int late, Spreads spreads, Random& random);
  // For a banked aircraft's whole tour, whose poses come from other paths.
  void fit_afresh(TaskSolution& solution, int tour, Random& random);
  // The visits on both sides of every link that is new in this step.
  void fit_changes(TaskSolution& solution, int tour, Spreads spreads, Random& random);

 private:
  static constexpr int kBankedWays = 5;     // that are drawn; draw_aligned() adds the others
  static constexpr float kUnusable = 1e6F;  // in rho

  struct Column {
    int index;
    bool is_free;
    std::array<Visit, kChoices> ways;  // the first is the best so far
    std::array<float, kChoices> cost;
    std::array<int, kChoices> previous;
    bool has_changed;
  };

  void draw_ways(const TaskSolution& solution, int tour, Column& column, double spread,
                 Random& random) const;
  void draw_aligned(const TaskSolution& solution, int tour, std::size_t index, Random& random);
  // Both give the lengths in rho from each way of one column to each of the next.
  void weigh_dubins(const TaskSolution& solution, int tour, const Column& from, const Column& to,
                    float* lengths) const;
  void weigh_banked(const TaskSolution& solution, int tour, const Column& from, const Column& to,
                    float* lengths) const;
  void choose(const TaskSolution& solution, int tour);

  // While it is finite, a loop counts as a cubic curve, with this many rho added; see fit_afresh().
  double loop_price_ = kInfinity;
  // While it is positive, a link gains by being longer, by up to this many rho.
  float stretch_ = 0;
  // The links from the visit with this index on count only by this share of their length.
  int late_ = kNone;
  float share_after_late_ = 1;
  std::vector<Column> columns_;
  std::size_t count_ = 0;
  std::vector<Visit> before_;
  std::vector<std::array<int, 2>> windows_;
};

}  // namespace kdtspn
