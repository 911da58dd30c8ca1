// Moves a run of consecutive waypoints together. Each round draws eight poses for every waypoint
// and picks the best chain of them by dynamic programming.
#pragma once

#include <optional>
#include <vector>

#include "routing/common/random.hpp"
#include "routing/tours/tours.hpp"

namespace kdtspn {

// How far, in radians, the first round looks; each later round looks `shrink` times as far.
struct Spread {
  double first;
  double shrink;
  int rounds;
};

class Chain {
 public:
  // `sites` are in tour order. The first and last stay put, unless `is_ring`: then they are the
  // same waypoint and it moves too. A home that the tour merely crosses may be left out.
  // Returns false when that home would no longer be crossed; nothing has changed then.
  bool improve(Tours& tours, const std::vector<int>& sites, bool is_ring, const Spread& spread,
               Random& random);

 private:
  struct Slot {
    Stage stage;
    alignas(32) float costs[kChoices * kChoices];  // to the next slot
    alignas(32) float reach[kChoices];
    Choices choices;
    int site;
    bool is_fixed;
    bool moved;
    int picked;
    float held_cost;  // of the leg to the next slot, between the poses held
    std::optional<Choice> shared_in, shared_out;
    std::uint64_t cleared;  // which of `costs` are known to be clear
    int collisions;
  };

  void start(const std::vector<int>& sites, bool is_ring, Random& random);
  void share_circle(Slot& a, Slot& b, Random& random);
  void draw(Slot& slot, double spread, Random& random);
  bool is_windy() const { return !tours_->problem().fleet[tour_].pace.is_still(); }
  float wind_cost(const Slot& from, const Slot& to, Vec start, Vec end) const;
  void add_wind(Slot& from, const Slot& to) const;
  void measure(Slot& from, const Slot& to);
  float propagate(int first_choice, bool is_ring);
  void pick(bool is_ring);
  bool forbid_collisions();
  bool apply(bool is_ring);
  Leg join(const Slot& from, const Spot& start, const Slot& to, const Spot& end) const;
  const Detour* detour_between(const Slot& from, const Slot& to) const;

  Tours* tours_ = nullptr;
  int tour_ = kNone;
  double rho_ = 0;  // zero while legs are straight
  Frame frame_{};
  std::vector<Slot> slots_;
  std::size_t size_ = 0;
  std::vector<Spot> spots_;
  std::vector<Leg> legs_;
};

// Puts a home on the leg from the waypoint before it to the one after, if that leg crosses it.
std::optional<Spot> spot_on_leg(const Tours& tours, int home, const Hop& hop, const Leg& leg);

}  // namespace kdtspn
