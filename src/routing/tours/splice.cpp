#include "routing/tours/splice.hpp"

#include <algorithm>

namespace kdtspn {
namespace {

constexpr double kRotationShare = 0.3;

using Order = std::vector<Tours::Placement>;

// The tour's regions up to and including `cut`, and those after it.
void split(const Tours& tours, int cut, Order& head, Order& tail) {
  head.clear();
  tail.clear();
  Order* part = &head;
  tours.for_each_waypoint(tours[cut].tour, [&](int site) {
    if (tours.problem().is_region(site)) part->push_back({site, false});
    if (site == cut) part = &tail;
  });
}

void turn_round(Order::iterator begin, Order::iterator end) {
  std::reverse(begin, end);
  std::for_each(begin, end,
                [](Tours::Placement& placement) { placement.backwards = !placement.backwards; });
}

void turn_round(Order& order) { turn_round(order.begin(), order.end()); }

void append(Order& to, const Order& more) { to.insert(to.end(), more.begin(), more.end()); }

bool may_fly(const Tours& tours, int tour, const Order& order) {
  return std::all_of(order.begin(), order.end(), [&](const Tours::Placement& placement) {
    return tours.problem().sites[placement.site].allows(tour);
  });
}

bool are_alike(const Aircraft& a, const Aircraft& b) {
  return a.rho == b.rho && a.speed == b.speed && a.max_length == b.max_length &&
         a.max_time == b.max_time;
}

}  // namespace

void Splice::within_tour(Tours& tours, int a, int b, Random& random) {
  split(tours, a, head_, tail_);
  split(tours, b, other_head_, other_tail_);
  const auto first = static_cast<long>(std::min(head_.size(), other_head_.size()));
  const auto last = static_cast<long>(std::max(head_.size(), other_head_.size()));
  append(head_, tail_);
  const auto begin = head_.begin();
  if (last - first > 2 && random.chance(kRotationShare)) {
    // The stretch between the cuts is all but a loop: enter it somewhere else, or fly it later.
    std::rotate(begin + first, begin + first + 1 + random.below(last - first - 1), begin + last);
    if (random.chance(0.5)) turn_round(begin + first, begin + last);
  } else {
    turn_round(begin + first, begin + last);
    // With a runway or a start, it matters which of the two parts is turned round.
    if (random.chance(0.1)) turn_round(head_);
  }
  tours.reorder(tours[a].tour, head_, tours[a].tour, head_);
}

bool Splice::between_tours(Tours& tours, int a, int b, bool head_to_head, Random& random) {
  const int tour = tours[a].tour;
  const int other = tours[b].tour;
  split(tours, a, head_, tail_);
  split(tours, b, other_head_, other_tail_);
  if (head_to_head) {
    turn_round(other_head_);
    turn_round(other_tail_);
    std::swap(other_head_, other_tail_);
  }
  append(head_, other_tail_);
  append(other_head_, tail_);
  const std::vector<Aircraft>& fleet = tours.problem().fleet;
  if (random.chance(are_alike(fleet[tour], fleet[other]) ? 0.05 : 0.5))
    std::swap(head_, other_head_);
  const auto is_allowed = [&] {
    return may_fly(tours, tour, head_) && may_fly(tours, other, other_head_);
  };
  if (tours.problem().restricts_vehicles && !is_allowed()) {
    std::swap(head_, other_head_);
    if (!is_allowed()) return false;
  }
  tours.reorder(tour, head_, other, other_head_);
  return true;
}

}  // namespace kdtspn
