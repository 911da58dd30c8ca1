#include "routing/tours/reconnect.hpp"

namespace kdtspn {
namespace {

// A reversal of more waypoints than this is made that much rarer.
constexpr double kCheapReversal = 100;
// In rho:
constexpr double kNoise = 1;  // on the cost of each choice, so that it is not always the same
constexpr double kDearestExchange = 2.5;
constexpr int kSecondExchangeTries = 6;

}  // namespace

// Reverses what lies between the legs that leave `a` and `c`: the shorter side that may be.
bool Reconnect::reverse_between(Tours& tours, int a, int c, Random& random) {
  const Problem& problem = tours.problem();
  const int tour = tours[a].tour;
  const int home = problem.home_of(tour);
  const int barrier = problem.fleet[tour].start || problem.fleet[tour].runway ? home : kNone;
  const double longest = kCheapReversal / (1 - random.uniform());
  for (int walked = 0, p = a, q = c;
       walked < longest && (p != barrier || q != barrier || walked == 0); ++walked) {
    if (p != barrier || walked == 0) p = tours[p].next;
    if (q != barrier || walked == 0) q = tours[q].next;
    if (p != barrier && p == c) return tours.reverse(tours[a].next, c), true;
    if (q != barrier && q == a) return tours.reverse(tours[c].next, a), true;
  }
  return false;
}

// Both poses of each leg in `legs_`, facing as for a leg that arrives there after a reversal.
void Reconnect::put_ends(const Tours& tours, const Frame& frame) {
  starts_.resize(legs_.size());
  ends_.resize(legs_.size());
  for (std::size_t i = 0; i < legs_.size(); ++i) {
    const Hop hop = tours.hop(legs_[i]);
    starts_.put(i, frame, reversed(hop.from));
    ends_.put(i, frame, hop.to);
  }
}

Reconnect::Exchange Reconnect::best_exchange(const Tours& tours, int from, int other_tour,
                                             Random& random) {
  const Problem& problem = tours.problem();
  const Hop hop = tours.hop(from);
  const int centre = problem.is_region(from) ? from : hop.to_site;
  if (!problem.is_region(centre) || problem.sites[from].ends_open_tour) return {};
  legs_.clear();
  for (const int leg : vicinity_.legs_in_crowd(tours, centre, random)) {
    if (other_tour == kNone ? tours[leg].tour != hop.tour : tours[leg].tour == other_tour)
      legs_.push_back(leg);
  }
  const double rho = problem.fleet[hop.tour].rho;
  const Frame frame{hop.from.at, 1 / rho};
  put_ends(tours, frame);
  Exchange best;
  for (const bool head_to_head : {false, true}) {
    const StagePose onward = frame.local(hop.from);
    const StagePose backward = frame.local(reversed(hop.to));
    const float* firsts = starts_.lengths_from(problem.batch, head_to_head ? onward : backward);
    const float* seconds = ends_.lengths_from(problem.batch, head_to_head ? backward : onward);
    for (std::size_t i = 0; i < legs_.size(); ++i) {
      const double added = rho * (firsts[i] + seconds[i] + kNoise * random.uniform()) -
                           tours[from].leg.length - tours[legs_[i]].leg.length;
      if (added < best.added) best = {added, from, legs_[i], head_to_head};
    }
  }
  return best;
}

bool Reconnect::exchange_tails(Tours& tours, int from, bool twice, Random& random) {
  const int tour = tours[from].tour;
  if (!random.chance(2 * kCheapReversal / (tours.totals(tour).size + 1))) return false;
  const Exchange first = best_exchange(tours, from, kNone, random);
  if (first.added > kDearestExchange * tours.problem().fleet[tour].rho) return false;
  const int other_tour = tours[first.other].tour;
  if (!splice_.between_tours(tours, from, first.other, first.head_to_head, random)) return false;
  if (!twice) return true;
  Exchange second;
  const int other = tours[from].tour == tour ? other_tour : tour;
  const int home = tours.problem().home_of(tours[from].tour);
  for (int tries = 0, site = tours[from].next; tries < kSecondExchangeTries && site != home;
       ++tries) {
    for (int skip = random.below(4); skip >= 0 && tours[site].next != home; --skip)
      site = tours[site].next;
    const Exchange exchange = best_exchange(tours, site, other, random);
    if (exchange.added < second.added) second = exchange;
  }
  if (second.from == kNone) return false;
  return splice_.between_tours(tours, second.from, second.other, second.head_to_head, random);
}

bool Reconnect::replace_leg(Tours& tours, int from, int depth, double allowance, Random& random) {
  const Problem& problem = tours.problem();
  const int tour = tours[from].tour;
  const double rho = problem.fleet[tour].rho;
  const double limit = tours.totals(tour).length + allowance;
  // One end of the leg stays. Each reversal ties the other to a leg nearby, and frees a new end.
  const int anchor = random.chance(0.5) ? from : tours[from].next;
  int tied = kNone;  // the last reversal made a leg here, which the next must not undo
  for (int level = 0; level < depth; ++level) {
    const Hop open = tours.hop(from);
    const bool is_from_loose = anchor != from;
    const int loose = is_from_loose ? from : open.to_site;
    const int centre = problem.is_region(loose) ? loose : anchor;
    if (!problem.is_region(centre)) return level > 0;
    legs_.clear();
    for (const int leg : vicinity_.legs_in_crowd(tours, centre, random)) {
      if (tours[leg].tour == tour && leg != from && leg != tied) legs_.push_back(leg);
    }
    if (legs_.empty()) return level > 0;

    const Frame frame{open.from.at, 1 / rho};
    put_ends(tours, frame);
    const float* firsts = starts_.lengths_from(problem.batch, frame.local(open.from));
    const float* seconds = ends_.lengths_from(problem.batch, frame.local(reversed(open.to)));
    const double without = tours.totals(tour).length - tours[from].leg.length;
    std::pair<double, int> closed{kInfinity, kNone};
    std::pair<double, int> left_open{kInfinity, kNone};
    for (std::size_t i = 0; i < legs_.size(); ++i) {
      const double rest = without - tours[legs_[i]].leg.length;
      const double noise = kNoise * rho * random.uniform();
      closed = std::min(closed, {rest + rho * (firsts[i] + seconds[i]) + noise, legs_[i]});
      left_open = std::min(left_open,
                           {rest + rho * (is_from_loose ? firsts : seconds)[i] + noise, legs_[i]});
    }
    const bool is_last = level + 1 == depth || closed.first < limit;
    const int other = is_last ? closed.second : left_open.second;
    const int a = from, b = open.to_site, d = tours[other].next;
    if (!reverse_between(tours, from, other, random)) return level > 0;
    if (is_last) break;
    const int first = tours[a].next == other ? a : other;
    const int second = tours[b].next == d ? b : d;
    from = is_from_loose ? second : first;
    tied = is_from_loose ? first : second;
  }
  return true;
}

}  // namespace kdtspn
