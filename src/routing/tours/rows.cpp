#include "routing/tours/rows.hpp"

#include <algorithm>
#include <queue>

namespace kdtspn {
namespace {

constexpr std::size_t kDirections = 8;    // from each region, toward its nearest neighbours
constexpr std::size_t kLookAhead = 16;    // neighbours among which a row may go on
constexpr std::size_t kShortestRow = 5;   // regions
constexpr std::size_t kLongestLook = 40;  // regions, when a row is only priced
constexpr double kSharpestBend = 0.3;     // radians, beyond what the row so far predicts
constexpr double kBendShare = 0.6;        // of the sharpest that can be flown
constexpr double kSurpriseWeight = 4;     // for each radian, as a multiple of the distance
constexpr double kCurvedShare = 0.4;      // of the calls, in which rows may go on round a curve
constexpr double kMostFavour = 0.15;      // added to the cost of a row across the favoured axis
constexpr double kTurnCost = 4.5;         // in rho, from the end of one row to another

class RowFinder {
 public:
  RowFinder(const Problem& problem, bool follows_curves)
      : problem_(problem), follows_curves_(follows_curves), is_taken_(problem.region_count) {}

  // Fills `row` with the free regions in line with `region`, and returns the cost of each.
  double trace(int region, Vec ahead, std::size_t most, Row& row) {
    row.assign(1, region);
    if (is_taken_[region]) return kInfinity;
    is_taken_[region] = true;
    double length = extend(-1 * ahead, most / 2, row);
    std::reverse(row.begin(), row.end());
    length += extend(ahead, most, row);
    for (const int member : row) is_taken_[member] = false;
    return row.size() < kShortestRow ? kInfinity
                                     : (length + kTurnCost * problem_.rho()) / row.size();
  }

  void take(const Row& row) {
    for (const int member : row) is_taken_[member] = true;
  }

 private:
  double extend(Vec ahead, std::size_t most, Row& row) {
    const double rho = problem_.rho();
    double length = 0;
    double last_step = 0;
    double curvature = 0;
    while (row.size() < most) {
      const Vec last = problem_.sites[row.back()].area.centre();
      const std::vector<int>& near = problem_.neighbours[row.back()];
      std::pair<double, int> best{kInfinity, -1};
      for (std::size_t i = 0; i < std::min(near.size(), kLookAhead); ++i) {
        const Site& site = problem_.sites[near[i]];
        const Vec step = site.area.centre() - last;
        if (dot(step, ahead) <= 0 || is_taken_[near[i]] || !site.is_crowded) continue;
        const double apart = norm(step);
        if (apart >= best.first) break;
        const double bend = cross(ahead, step) / apart;
        const double run = 0.5 * (apart + last_step);
        const double surprise = std::min(std::abs(bend), std::abs(bend - curvature * run));
        const double slack = site.area.inner_radius() / apart;
        if (std::abs(bend) > run / rho + slack ||
            surprise > std::min(kSharpestBend, kBendShare * run / rho + slack))
          continue;
        best = std::min(best, {apart * (1 + kSurpriseWeight * surprise), near[i]});
      }
      if (best.second < 0) break;
      const Vec step = problem_.sites[best.second].area.centre() - last;
      const double bend = cross(ahead, unit(step));
      if (follows_curves_) curvature += 0.7 * (2 * bend / (norm(step) + last_step) - curvature);
      // Otherwise half of each bend is taken up, so that the scatter of a straight row evens out.
      ahead = follows_curves_ ? unit(step) : unit(ahead + unit(step));
      length += last_step = norm(step);
      row.push_back(best.second);
      is_taken_[best.second] = true;
    }
    return length;
  }

  const Problem& problem_;
  bool follows_curves_;
  std::vector<char> is_taken_;
};

}  // namespace

// Greedy set cover. A row's cost rises as others take its regions, so it is priced again when its
// turn comes.
std::vector<Row> find_rows(const Problem& problem, Random& random) {
  struct Lead {
    double cost;
    int region;
    Vec ahead;
    double handicap;
    bool operator<(const Lead& other) const { return cost > other.cost; }
  };
  RowFinder finder(problem, random.chance(kCurvedShare));
  std::priority_queue<Lead> leads;
  Row row;
  // One axis is favoured, so that each call may lay a grid's rows another way.
  const Vec favoured = direction(kPi * random.uniform());
  const double favour = kMostFavour * random.uniform();
  for (int region = 0; region < problem.region_count; ++region) {
    if (!problem.sites[region].is_crowded) continue;
    const std::vector<int>& near = problem.neighbours[region];
    for (std::size_t i = 0; i < std::min(near.size(), kDirections); ++i) {
      const Vec ahead =
          unit(problem.sites[near[i]].area.centre() - problem.sites[region].area.centre());
      if (dot(ahead, favoured) < 0) continue;  // the neighbour leads along the same line
      const double handicap = 1 + favour * std::abs(cross(ahead, favoured));
      const double cost = handicap * finder.trace(region, ahead, kLongestLook, row);
      if (cost < kInfinity) leads.push({cost, region, ahead, handicap});
    }
  }
  std::vector<Row> rows;
  while (!leads.empty()) {
    Lead lead = leads.top();
    leads.pop();
    const double cost = lead.handicap * finder.trace(lead.region, lead.ahead, kLongestLook, row);
    if (cost <= lead.cost) {
      finder.trace(lead.region, lead.ahead, 2 * problem.region_count, row);
      finder.take(row);
      rows.push_back(row);
    } else if (cost < kInfinity) {
      lead.cost = cost;
      leads.push(lead);
    }
  }
  return rows;
}

}  // namespace kdtspn
