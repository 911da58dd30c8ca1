// The parts of Fitting that are for an aircraft with a roll rate.
#include <numeric>

#include "routing/tasks/fitting.hpp"

namespace kdtspn {
namespace {

// A way that is this much dearer to reach than another cannot make that up.
constexpr float kHopeless = 4;
constexpr double kBendingWeight = 1.5;

// The chord between two poses, and more for the bending of a cubic curve between them. It has no
// jumps, and falls toward the poses that a banked aircraft can join without a loop.
double bent_length(const Pose& from, const Pose& to, double rho) {
  const Vec chord = to.at - from.at;
  const double length = norm(chord) + 0.05 * rho, along = bearing(chord);
  const double first = wrap_signed(from.heading - along), last = wrap_signed(to.heading - along);
  const double bending = 4 * (first * first + first * last + last * last) / length;
  const double rolling = (from.bank - to.bank) * (from.bank - to.bank) / length;
  return length + kBendingWeight * rho * rho * (bending + 0.1 * rolling);
}

}  // namespace

// Between two places that are near, few poses can be joined without a loop, and draws seldom find
// them. So some ways follow on from those of the column before, and one lies along the neighbours.
void Fitting::draw_aligned(const TaskSolution& solution, int tour, std::size_t index,
                           Random& random) {
  Column &before = columns_[index - 1], &column = columns_[index];
  const Task& task = solution.task_of(column.ways[0]);
  if (!column.is_free || !task.may_bank()) return;
  const Steering& steering = solution.work().steering(tour);
  const Area& area = task.place->area;
  const auto put = [&](int slot, const Pose& pose) {
    column.ways[slot] = touch_at(column.ways[0].task, pose);
    column.cost[slot] = solution.work().can_use(column.ways[slot], steering.rho()) ? 0 : kUnusable;
  };
  int slot = kBankedWays;
  if (index + 1 < count_) {
    const Vec first = before.ways[0].exit.at, last = columns_[index + 1].ways[0].entry.at;
    const Vec aim =
        random.chance(0.5) ? nearest_on_segment(first, last, area.centre()) : 0.5 * (first + last);
    const Vec at = area.nearest_to(aim);
    const Vec in = at - first, out = last - at;
    Pose pose = make_pose(at, wrap(bearing(norm(out) * unit(in) + norm(in) * unit(out))));
    put(slot++,
        steering.turning(pose, 2 * cross(unit(in), unit(out)) / (distance(first, last) + 1e-9)));
  }
  if (area.is_point()) return;
  for (int j = 0; j < kChoices && slot < kChoices; ++j) {
    const int from = (j + 1) % kChoices;
    if (before.cost[from] >= kUnusable / 2) continue;
    const Pose& exit = before.ways[from].exit;
    if (distance(area.nearest_to(exit.at), exit.at) == 0) put(slot++, exit);
  }
}

// These are dear, so it leaves out those that cannot be the best way to their end, or of any use.
void Fitting::weigh_banked(const TaskSolution& solution, int tour, const Column& from,
                           const Column& to, float* lengths) const {
  const Steering& steering = solution.work().steering(tour);
  const BankedSolver& solver = steering.banked()->solver;
  const Task& task = solution.task_of(to.ways[0]);
  std::fill_n(lengths, kChoices * kChoices, kUnusable);
  std::array<int, kChoices> order;
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return from.cost[a] < from.cost[b]; });
  std::array<std::optional<AirPose>, kChoices> exits;
  float least = kUnusable / 2;
  for (int k = 0; k < kChoices; ++k) {
    if (to.cost[k] >= kUnusable / 2) continue;
    const Pose pose = run_in_start(task, to.ways[k]);
    const AirPose gate = solver.in_air(pose);
    float best = least + kHopeless - to.cost[k];
    for (int rank = 0; rank < kChoices; ++rank) {
      const int j = order[rank];
      if (from.cost[j] >= kUnusable / 2) break;
      if (!exits[j]) exits[j] = solver.in_air(from.ways[j].exit);
      const double rho = steering.rho(), most = (best - from.cost[j]) * rho;
      const double bent = loop_price_ == kInfinity
                              ? kInfinity
                              : loop_price_ * rho + bent_length(from.ways[j].exit, pose, rho);
      const double length =
          std::min(bent, steering.estimate(*exits[j], gate, std::min(most, bent)));
      if (length >= most) continue;
      lengths[j * kChoices + k] = static_cast<float>(length / steering.rho());
      best = from.cost[j] + lengths[j * kChoices + k];
    }
    least = std::min(least, best + to.cost[k]);
  }
}

void Fitting::unloop(TaskSolution& solution, int tour, int first, int last, Random& random) {
  loop_price_ = 0.3 + 2 * random.uniform();
  fit(solution, tour, first, last, {1.6, 0.8, 0.4, 0.2, 0.2, 0.1}, random);
  loop_price_ = kInfinity;
  fit(solution, tour, first, last, {0.3, 0.1}, random);
}

// Such poses leave many loops. Fitted as they are, the loops would only get shorter, and stay.
void Fitting::fit_afresh(TaskSolution& solution, int tour, Random& random) {
  const auto fit_all = [&](Spreads spreads) {
    for (Visit& visit : solution.edit(tour)) visit.link.is_new = true;
    fit_changes(solution, tour, spreads, random);
  };
  for (const double price : {0.6, 2.0, 4.0}) {
    loop_price_ = price;
    for (int i = 0; i < 2; ++i) fit_all({0.4, 0.2, 0.1, 0.05});
  }
  loop_price_ = kInfinity;
  fit_all({0.1, 0.3, 0.1, 0.03});
}

}  // namespace kdtspn
