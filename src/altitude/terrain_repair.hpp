// Moves one tour's track until its heights can be flown, and then shortens it again.
//
// The tour is a row of poses joined by shortest paths: one in each region, and gates that
// are free to go anywhere. Annealing moves, adds and drops poses. It charges for the pause that the
// aircraft would need (see climb.hpp), ever more dearly, so that the track goes round a hill,
// zigzags up it or circles, whichever is quickest.
#pragma once

#include <memory>
#include <vector>

#include "altitude/repair_problem.hpp"
#include "routing/common/random.hpp"
#include "routing/common/stopping.hpp"
#include "routing/tours/export.hpp"

namespace kdtspn {

class TerrainRepair {
 public:
  struct Node {
    Pose pose;
    int region = kNone;     // kNone for a gate, and for the two ends
    bool is_loose = false;  // near trouble; the others are as good as the flat search left them
    bool is_held = false;   // on a pass, where it may not move
    // Of the leg to the next node:
    bool is_pass = false;
    double length = 0;
    double seconds = 0;
    Stretch stretch{};
  };

  // The first and last of the nodes stay where they are.
  TerrainRepair(std::shared_ptr<const RepairProblem> problem, std::vector<Node> nodes);

  // Starts from the best tour so far. `heat`, from 0 to 1, is how much of it may be undone.
  void anneal(std::uint64_t seed, double steps, double seconds, double heat, const StopFlag& stop);

  // Replaces stretches of the best tour that cannot be flown, by a search of up to `most_poses` for
  // each; see crossing.hpp. It gives up after a few that fail, or after `seconds`.
  void find_crossings(std::uint64_t seed, int most_poses, double seconds);

  // Of the best tour so far.
  bool is_flyable() const { return best_.is_flyable(); }
  double seconds() const { return best_.seconds; }
  double pause() const { return best_.pause; }
  int loose_count() const;
  Route route() const;

 private:
  struct Cost {
    double seconds = kInfinity;
    double pause = kInfinity;

    bool is_flyable() const;
    bool beats(const Cost& other) const;
  };

  bool propose(Random& random);
  int troubled_leg(double share) const;
  int pick_leg(Random& random);
  bool holds_any(int first, int count) const;
  void nudge(int index, int count, Random& random);
  void add_gates(int leg, Random& random);
  void open_trial(int first, int last);
  bool try_trial(double weight, double threshold);
  Track& join(const Node& from, const Node& to, Track& track) const;
  void take_stock();
  double pause_of(const Stretch& stretch) const { return problem_->pause(stretch); }
  void keep_if_best();
  std::vector<Node> without_joints(const std::vector<Node>& nodes) const;

  std::shared_ptr<const RepairProblem> problem_;
  std::vector<Node> nodes_;
  // For each node: from the start to it, from it to the end, and the metres and seconds to it.
  std::vector<Stretch> heads_, tails_;
  std::vector<double> distances_, times_;
  std::vector<int> loose_;
  Cost cost_;

  // What is to replace the nodes from `first_` to `last_`, both included.
  std::vector<Node> trial_;
  int first_ = 0;
  int last_ = 0;
  std::vector<Track> tracks_;

  std::vector<Node> best_nodes_;
  Cost best_;
};

}  // namespace kdtspn
