// Chooses how to fly a few runs in a row, keeping their order: by dynamic programming over eight
// ways to fly each, drawn ever nearer the best so far.
#pragma once

#include <initializer_list>

#include "batch/frame.hpp"
#include "jobs/rota.hpp"

namespace kdtspn {

// Radians, for each draw.
using Spreads = std::initializer_list<double>;

// Another pose in a job's place, or other bends of its strand.
Run varied(const Job& job, const Run& run, double spread, double rho, Random& random);

class Fitting {
 public:
  // The runs from `first` to `last`; the indices of a circuit wrap. Changes only what gains.
  void fit(Rota& rota, int tour, int first, int last, Spreads spreads, Random& random);
  // The runs on both sides of every link that is new in this step.
  void fit_changes(Rota& rota, int tour, Spreads spreads, Random& random);

 private:
  struct Column {
    int index;
    bool is_free;
    std::array<Run, kChoices> ways;  // the first is the best so far
    std::array<float, kChoices> cost;
    std::array<int, kChoices> previous;
    bool has_changed;
  };

  void draw_ways(const Rota& rota, int tour, Column& column, double spread, Random& random) const;
  void choose(const Rota& rota, int tour);

  std::vector<Column> columns_;
  std::size_t count_ = 0;
  std::vector<Run> before_;
  std::vector<std::array<int, 2>> windows_;
};

}  // namespace kdtspn
