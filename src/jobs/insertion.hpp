// Puts a run where it costs least.
#pragma once

#include "batch/frame.hpp"
#include "jobs/rota.hpp"

namespace kdtspn {

// A whole job, to be inserted.
Run run_of(const Work& work, int job);

class Insertion {
 public:
  struct Offer {
    double cost = kInfinity;  // in seconds, with the penalties
    double metres = 0;
    Rota::Slot after;
    Run run;
  };

  // Time after `latest_return` costs extra. No one weight suits every field, so it draws them.
  void prepare(double latest_return, Random& random);

  // With `must_fit`, only gaps that might leave the tour within its limits are tried, and there may
  // be no offer. With a tour, only its gaps are.
  Offer best_offer(Rota& rota, const Run& run, bool must_fit, Random& random,
                   int only_tour = kNone);
  static void accept(Rota& rota, const Offer& offer);

  // The least that a run could add to a tour that has the range for it, in metres.
  double least_detour(const Rota& rota, const Run& run);

 private:
  struct Gap {
    double cost;
    double detour;  // with straight legs
    Rota::Slot after;
  };

  double price(const Rota& rota, int tour, double metres) const;
  void rank_gaps(const Rota& rota, const Run& run, bool must_fit, int only_tour);
  void list_ways(Rota& rota, const Run& run, const Gap& gap, Random& random);
  void estimate(const Rota& rota, const Gap& gap, bool must_fit);

  double latest_return_ = kInfinity;
  double lateness_weight_ = 0;
  double turning_weight_ = 1;
  std::vector<double> waits_;
  std::vector<Gap> gaps_;
  std::vector<Run> ways_;
  std::vector<Offer> offers_;
  Track track_;
};

}  // namespace kdtspn
