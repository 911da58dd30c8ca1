#include "routing/tasks/first_solution.hpp"

#include "geometry/batch/frame.hpp"
#include "routing/tasks/insertion.hpp"

namespace kdtspn {
namespace {

constexpr std::size_t kLookAhead = 96;  // transects, in the order given

// Transects go by the nearest next one. Places are left to the caller, since insertion suits them.
void fly_transects(TaskSolution& solution, int tour, std::vector<int> tasks) {
  const TaskProblem& work = solution.work();
  const double rho = work.rho(tour);
  std::vector<Visit>& visits = solution.edit(tour);
  PoseRow gates;
  std::vector<Visit> ways;
  std::reverse(tasks.begin(), tasks.end());
  for (int last = 0; !tasks.empty(); ++last) {
    ways.clear();
    for (std::size_t i = 0; i < std::min(tasks.size(), last == 0 ? 1 : kLookAhead); ++i) {
      ways.push_back(visit_of(work, tasks.end()[-1 - static_cast<long>(i)]));
      if (solution.task_of(ways.back()).can_turn_round())
        turn_round(ways.emplace_back(ways.back()));
    }
    const Frame frame{visits[last].exit.at, 1 / rho};
    gates.resize(ways.size());
    for (std::size_t i = 0; i < ways.size(); ++i)
      gates.put(i, frame, run_in_start(solution.task_of(ways[i]), ways[i]));
    const float* lengths = gates.lengths_from(work.problem.batch, frame.local(visits[last].exit));
    const Visit& next = ways[std::min_element(lengths, lengths + ways.size()) - lengths];
    tasks.erase(std::find(tasks.rbegin(), tasks.rend(), next.task).base() - 1);
    visits.insert(visits.begin() + last + 1, next);
  }
  solution.relink(tour);
}

}  // namespace

std::vector<int> share_evenly(TaskSolution& solution, std::vector<int> tasks, bool by_bearing,
                              Random& random) {
  const TaskProblem& work = solution.work();
  if (by_bearing) {
    const Vec home = work.tasks[work.home_of(0)].centre;
    const double first = kTau * random.uniform();
    const auto angle = [&](int task) {
      return wrap(bearing(work.tasks[task].centre - home) - first);
    };
    std::stable_sort(tasks.begin(), tasks.end(), [&](int a, int b) { return angle(a) < angle(b); });
  }
  const auto metres = [&](int task) {
    const Task& given = work.tasks[task];
    return (given.transect ? given.transect->length() : 0) + given.run_in + 4 * work.rho(0);
  };
  double total = 0, speeds = 0;
  for (const int task : tasks) total += metres(task);
  for (const Aircraft& aircraft : work.problem.fleet) speeds += aircraft.speed;

  Insertion insertion;
  insertion.prepare(work, kInfinity, random);
  std::vector<int> refused;
  auto next = tasks.begin();
  double given = 0, due = 0;
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    due += total * work.problem.fleet[tour].speed / speeds;
    std::vector<int> transects, places;
    for (; next != tasks.end() && given + metres(*next) / 2 <= due; given += metres(*next++)) {
      const Task& task = work.tasks[*next];
      (!task.allows(tour) ? refused : task.transect ? transects : places).push_back(*next);
    }
    std::sort(transects.begin(), transects.end());
    fly_transects(solution, tour, std::move(transects));
    random.shuffle(places);
    for (const int task : places)
      Insertion::accept(solution,
                        insertion.best_offer(solution, visit_of(work, task), false, random, tour));
  }
  return refused;
}

std::vector<int> in_order_of_urgency(const TaskProblem& work, std::vector<int> tasks,
                                     Random& random) {
  const double share = 0.5 + 0.5 * random.uniform();  // of the way through each window
  const auto time_of = [&](int task) {
    const Interval& window = work.tasks[task].window;
    return (1 - share) * std::max(window.first, 0.0) + share * window.last;
  };
  random.shuffle(tasks);
  std::stable_sort(tasks.begin(), tasks.end(),
                   [&](int a, int b) { return time_of(a) < time_of(b); });
  return tasks;
}

}  // namespace kdtspn
