#include "routing/tasks/fitting.hpp"

#include <utility>

namespace kdtspn {
namespace {

constexpr int kLongestWindow = 40;
constexpr double kSlideShare = 0.25;  // of a banked aircraft's draws
constexpr int kStayTries = 3;
constexpr float kLeastGain = 2e-6F;

bool is_rigid(const Task& task) {
  return task.transect ? task.slack == 0 : task.heading && task.place->area.is_point();
}

}  // namespace

Visit varied(const TaskProblem& work, int tour, const Visit& visit, double spread, Random& random) {
  const Task& task = work.tasks[visit.task];
  const Steering& steering = work.steering(tour);
  const double rho = steering.rho();
  if (task.stay) {
    for (int tries = 0; tries < kStayTries; ++tries) {
      if (const auto path = task.stay->varied(tour, *visit.stay, spread, random))
        return stay_on(visit.task, *path);
    }
    return visit;
  }
  if (task.transect) {
    Visit other = visit;
    for (double& bend : other.bends)
      bend = std::clamp(bend + 2 * spread * random.symmetric(), -1.0, 1.0);
    shape(task, steering, other);
    return other;
  }
  const Area& area = task.place->area;
  Pose pose = visit.entry;
  if (steering.banked() && task.may_bank() && !area.is_point() && random.chance(kSlideShare)) {
    // Along its own turn, which keeps it in line with its neighbours.
    const double length =
        std::min(2 * spread, 1.0) * 2 * std::min(area.radius(), rho) * random.symmetric();
    const double bank = pose.bank;
    pose = advanced(pose, std::abs(bank) < 0.01 ? 0 : sign(bank),
                    rho / std::max(std::abs(bank), 0.01), length);
    pose.at = area.nearest_to(pose.at);
    pose.bank = varied_bank(bank, spread / 2, random);
    return touch_at(visit.task, pose);
  }
  const double kind = task.heading ? 1 : area.is_point() ? 0 : random.uniform();
  if (kind < 0.8) pose = make_pose(pose.at, wrap(pose.heading + spread * random.symmetric()));
  if (kind > 0.55) {
    const double size = spread * std::min(2 * area.radius(), 4 * rho);
    pose.at = area.nearest_to(pose.at + size * Vec{random.symmetric(), random.symmetric()});
  } else if (kind > 0.15) {  // round the rim, as far as the heading has turned
    const Vec outwards = visit.entry.at - area.centre();
    const Vec turn{dot(visit.entry.ahead, pose.ahead), cross(visit.entry.ahead, pose.ahead)};
    const int side = sign(cross(outwards, visit.entry.ahead));
    pose.at = task.run_in == 0 && kind > 0.3
                  ? area.rim_point(area.rim_facing(pose.heading - side * kPi / 2)).at
                  : area.nearest_to(area.centre() + turn.x * outwards + turn.y * left_of(outwards));
  }
  if (steering.banked() && task.may_bank())
    pose.bank = varied_bank(visit.entry.bank, spread, random);
  return touch_at(visit.task, pose);
}

void Fitting::draw_ways(const TaskSolution& solution, int tour, Column& column, double spread,
                        Random& random) const {
  const Visit& best = column.ways[0];
  const Task& task = solution.task_of(best);
  const double rho = solution.work().rho(tour);
  column.cost.fill(kUnusable);
  column.cost[0] = 0;
  const bool may_turn = task.can_turn_round() && (task.transect || spread > 0.5);
  const int most = solution.work().steering(tour).banked() ? kBankedWays : kChoices;
  const int count = !column.is_free ? 1 : is_rigid(task) ? 1 + may_turn : most;
  for (int i = 1; i < count; ++i) {
    Visit& way = column.ways[i];
    if (i == 1 && may_turn) {
      turn_round(way = best);
    } else {
      way = varied(solution.work(), tour, best, spread, random);
    }
    if (solution.work().can_use(way, rho))
      column.cost[i] = static_cast<float>((way.length - best.length) / rho);
  }
}

void Fitting::weigh_dubins(const TaskSolution& solution, int tour, const Column& from,
                           const Column& to, float* lengths) const {
  const Task& task = solution.task_of(to.ways[0]);
  const Frame frame{from.ways[0].exit.at, 1 / solution.work().rho(tour)};
  Stage exits, gates;
  for (int k = 0; k < kChoices; ++k) {
    frame.put(exits, k, from.ways[from.cost[k] < kUnusable / 2 ? k : 0].exit);
    frame.put(gates, k, run_in_start(task, to.ways[to.cost[k] < kUnusable / 2 ? k : 0]));
  }
  solution.work().problem.batch.dubins_grid(exits, gates, lengths);
}

void Fitting::choose(const TaskSolution& solution, int tour) {
  const double rho = solution.work().rho(tour);
  for (std::size_t i = 1; i < count_; ++i) {
    const Column& from = columns_[i - 1];
    Column& to = columns_[i];
    const Task& task = solution.task_of(to.ways[0]);
    float lengths[kChoices * kChoices];
    if (solution.work().steering(tour).banked()) {
      weigh_banked(solution, tour, from, to, lengths);
    } else {
      weigh_dubins(solution, tour, from, to, lengths);
    }
    // The link in hand is known exactly. It may be far shorter, where it goes straight on.
    if (!from.has_changed && !to.has_changed) {
      const double known = (solution[{tour, from.index}].link.steered - task.run_in) / rho;
      lengths[0] = std::min(lengths[0], static_cast<float>(known)) - kLeastGain;
    }
    if (stretch_ > 0) {
      const auto most =
          static_cast<float>(solution[{tour, from.index}].link.steered / rho) + stretch_;
      for (float& length : lengths) length = std::abs(length - most);
    }
    if (late_ != kNone && from.index >= late_) {
      for (float& length : lengths) length *= share_after_late_;
    }
    for (int k = 0; k < kChoices; ++k) {
      int best = 0;
      for (int j = 1; j < kChoices; ++j) {
        if (from.cost[j] + lengths[j * kChoices + k] <
            from.cost[best] + lengths[best * kChoices + k])
          best = j;
      }
      to.previous[k] = best;
      to.cost[k] += from.cost[best] + lengths[best * kChoices + k];
    }
    const float least = *std::min_element(to.cost.begin(), to.cost.end());
    for (float& cost : to.cost) cost -= least;
  }
  const auto& last = columns_[count_ - 1].cost;
  int way = static_cast<int>(std::min_element(last.begin(), last.end()) - last.begin());
  for (std::size_t i = count_; i-- > 0;) {
    Column& column = columns_[i];
    if (way > 0) column.ways[0] = column.ways[way];
    column.has_changed = column.has_changed || way > 0;
    if (i > 0) way = column.previous[way];
  }
}

void Fitting::fit(TaskSolution& solution, int tour, int first, int last, Spreads spreads,
                  Random& random) {
  const int visits = static_cast<int>(solution.row(tour).visits.size());
  const bool is_open = solution.work().is_open(tour);
  if (visits == 1) return;
  if (!is_open) last = std::min(last, first + visits - 2);
  const int begin = is_open ? std::max(first - 1, 0) : first - 1;
  const int end = is_open ? std::min(last + 1, visits - 1) : last + 1;
  count_ = end - begin + 1;
  if (columns_.size() < count_) columns_.resize(count_);
  bool is_flexible = false;
  for (int at = begin; at <= end; ++at) {
    Column& column = columns_[at - begin];
    column.index = (at % visits + visits) % visits;
    column.is_free = at >= first && at <= last;
    column.ways[0] = solution[{tour, column.index}];
    column.has_changed = false;
    is_flexible = is_flexible || (column.is_free && !is_rigid(solution.task_of(column.ways[0])));
  }
  for (const double spread : spreads) {
    for (std::size_t i = 0; i < count_; ++i) draw_ways(solution, tour, columns_[i], spread, random);
    for (std::size_t i = 1; i < count_ && solution.work().steering(tour).banked(); ++i)
      draw_aligned(solution, tour, i, random);
    choose(solution, tour);
    if (!is_flexible) break;
  }
  const auto has_changed = [](const Column& column) { return column.has_changed; };
  if (std::none_of(columns_.begin(), columns_.begin() + static_cast<long>(count_), has_changed))
    return;

  const double cost = solution.row(tour).cost();
  std::vector<Visit>& row = solution.edit(tour);
  before_.clear();
  for (std::size_t i = 0; i < count_; ++i) before_.push_back(row[columns_[i].index]);
  for (std::size_t i = 0; i < count_; ++i) {
    if (columns_[i].has_changed) row[columns_[i].index] = columns_[i].ways[0];
  }
  solution.relink(tour);
  // Two parts of a transect may have become one, which is always a gain.
  if (solution.row(tour).cost() < cost || loop_price_ < kInfinity || late_ != kNone ||
      static_cast<int>(row.size()) < visits)
    return;
  for (std::size_t i = 0; i < count_; ++i) row[columns_[i].index] = before_[i];
  solution.relink(tour);
}

void Fitting::stretch(TaskSolution& solution, int tour, int first, int last, Random& random) {
  const double spread = std::exp(-3 * random.uniform());
  stretch_ = static_cast<float>(spread);
  fit(solution, tour, first, last, {spread, 0.4 * spread}, random);
  stretch_ = 0;
}

void Fitting::hasten(TaskSolution& solution, int tour, int late, Spreads spreads, Random& random) {
  late_ = late;
  share_after_late_ = static_cast<float>(std::exp(-4 * random.uniform()));
  const int last = late - random.below(2);  // a circuit's fit keeps one visit as it is
  fit(solution, tour, std::max(last - random.below(4), 0), last, spreads, random);
  late_ = kNone;
}

void Fitting::fit_changes(TaskSolution& solution, int tour, Spreads spreads, Random& random) {
  windows_.clear();
  for (int index = 0; index <= solution.size(tour); ++index) {
    if (!solution[{tour, index}].link.is_new) continue;
    const bool goes_on = !windows_.empty() && index <= windows_.back()[1] + 1 &&
                         index < windows_.back()[0] + kLongestWindow;
    if (!goes_on) windows_.push_back({index, index});
    windows_.back()[1] = index + 1;
  }
  for (const auto& [first, last] : windows_) {
    // Where the window is a whole circuit, one visit must stay; it should not always be the same.
    const int visits = static_cast<int>(solution.row(tour).visits.size());
    const int shift =
        !solution.work().is_open(tour) && last - first + 1 >= visits ? random.below(visits) : 0;
    if (first < visits) fit(solution, tour, first + shift, last + shift, spreads, random);
  }
}

}  // namespace kdtspn
