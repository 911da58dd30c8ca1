#include "routing/common/queue.hpp"

#include <algorithm>

#include "geometry/plane.hpp"

namespace kdtspn {

void Queue::assign(const std::vector<double>& durations, std::vector<double>& assigned) const {
  thread_local std::vector<std::pair<double, int>> order;
  order.clear();
  for (const int member : members) {
    if (durations[member] > 0) order.emplace_back(-durations[member], member);
  }
  std::sort(order.begin(), order.end());
  const std::size_t flying = order.size();
  for (const int member : members) assigned[member] = waits[std::min(flying, waits.size() - 1)];
  for (std::size_t rank = 0; rank < flying; ++rank) assigned[order[rank].second] = waits[rank];
  if (!may_share || flying < 2) return;

  std::size_t equals = 1;
  double soonest = kInfinity;
  double inner = 0;  // the latest of those that do not share
  for (std::size_t count = flying; count > 0; --count) {
    const double latest = std::max(inner, (waits[0] + waits[count - 1]) / 2 - order[0].first);
    if (latest <= soonest) {
      soonest = latest;
      equals = count;
    }
    inner = std::max(inner, waits[count - 1] - order[count - 1].first);
  }
  // That is one order, and others may be better. None can bring the longest n flights home before
  // the mean of their times in the nested order. The best lies between, so the two are averaged.
  double sum = 0;
  for (std::size_t rank = 0; rank < flying; ++rank) {
    const double duration = -order[rank].first;
    const double achieved = rank < equals ? (waits[0] + waits[equals - 1]) / 2 : waits[rank];
    sum += waits[rank] + duration;
    assigned[order[rank].second] = (achieved + sum / (rank + 1) - duration) / 2;
  }
}

}  // namespace kdtspn
