// The part of TaskSolution that is for time windows.
#include "routing/tasks/task_solution.hpp"

namespace kdtspn {
namespace {

// Seconds that are kept back from a deadline, since the holding that is flown is a little longer
// than was asked: for Dubins paths, and with a roll rate.
constexpr double kSpare = 1e-3, kBankedSpare = 0.05;

}  // namespace

double TaskSolution::earliest_departure(int tour) const {
  const Timing& timing = work_->problem.fleet[tour].timing;
  if (timing.follows == kNone) return timing.not_before;
  return std::max(timing.not_before, is_flown(timing.follows)
                                         ? rows_[timing.follows].finish + timing.turnaround
                                         : earliest_departure(timing.follows));
}

void TaskSolution::reschedule_follower(int tour) {
  const int follower = work_->followers[tour];
  if (follower == kNone) return;
  edit(follower);
  reschedule(follower);
}

double TaskSolution::guided_lateness(const Row& row) const {
  double sum = 0;
  for (std::size_t index = row.first_late; index < row.times.size(); ++index)
    sum += penalties_[row.visits[index].task] * row.times[index].lateness;
  return sum;
}

void TaskSolution::penalise_late_tasks(double decay, double step) {
  for (double& penalty : penalties_) penalty *= decay;
  for (const Row& row : rows_) {
    for (std::size_t index = row.first_late; index < row.times.size(); ++index)
      penalties_[row.visits[index].task] += step * (row.times[index].lateness > 0);
  }
  for (Row& row : rows_) row.guided_lateness = guided_lateness(row);
}

void TaskSolution::reschedule(int tour) {
  const Aircraft& aircraft = work_->problem.fleet[tour];
  const bool is_banked = aircraft.steering.banked();
  Row& row = rows_[tour];
  const int count = size(tour);
  // Delays hold the even part of the wind's effect alone; see Pace.
  const auto drift = [&](const Pose& pose) {
    return aircraft.pace.drift_seconds(pose.at - row.visits[0].exit.at);
  };
  stops_.resize(count);
  row.times.resize(count + 1);
  double even = aircraft.timing.lead_seconds;
  for (int index = 0; index <= count; ++index) {
    const Visit& visit = row.visits[index];
    even += visit.length / aircraft.speed + visit.delay;
    const double leaves = row.times[index].leaves = even + drift(visit.exit);
    even += visit.link.length / aircraft.speed + visit.link.delay;
    row.times[index].arrives = index < count ? even + drift(row.visits[index + 1].entry) : even;
    if (index == 0) continue;
    const Interval& window = task_of(visit).window;
    const double doubt = is_banked ? kOutlineError * leaves + kBankedSpare : 0;
    const double opens = window.first + doubt - row.times[index - 1].arrives;
    const double closes = window.last - doubt - leaves;
    const bool has_spare = !is_banked && closes - kSpare >= opens;
    stops_[index - 1] = {{opens, closes - has_spare * kSpare}, row.visits[index - 1].link.room};
  }
  const double first = earliest_departure(tour);
  schedule_.solve({first, aircraft.timing.may_leave_later ? kInfinity : first}, stops_);
  row.lateness = schedule_.lateness();
  row.first_late = static_cast<int>(schedule_.first_late()) + 1;
  row.is_early = schedule_.is_early();
  row.finish = row.seconds + schedule_.final_delay();
  row.waiting = std::max(schedule_.final_delay() - schedule_.latest_departure(stops_), 0.0);

  // For estimates, as if every wait could be flown.
  Interval ahead;  // of the delays
  for (int index = count; index >= 0; --index) {
    if (index < count) {
      const Interval& own = stops_[index].delays;
      ahead = {std::min(std::max(ahead.first, own.first), own.last),
               std::min(std::max(ahead.last, own.first), own.last)};
    }
    Times& times = row.times[index];
    const double delay = index > 0 ? schedule_.least_delay(index - 1) : first;
    times = {times.leaves + delay, times.arrives + delay, times.arrives + ahead.first,
             times.arrives + ahead.last, index > 0 ? schedule_.lateness_at(index - 1) : 0};
  }
  row.guided_lateness = guided_lateness(row);
  reschedule_follower(tour);
}

}  // namespace kdtspn
