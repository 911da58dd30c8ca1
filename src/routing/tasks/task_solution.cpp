#include "routing/tasks/task_solution.hpp"

namespace kdtspn {
namespace {

// Metres of range that are kept back, since the segments are summed in another order.
constexpr double kRounding = 1e-6;
// What a second of holding counts for, beside one of flying the tour. It keeps the aircraft up, but
// is time in hand.
constexpr double kWaitingShare = 0.3;
// Within one tour, beside a second of its flight:
constexpr double kFinishWeight = 2, kLatenessWeight = 20;

}  // namespace

double TaskSolution::Row::cost() const {
  return seconds + kWaitingShare * waiting + kFinishWeight * finish + kLatenessWeight * lateness;
}

TaskSolution::TaskSolution(const TaskProblem& work)
    : work_(&work),
      linker_(work),
      rows_(work.tour_count()),
      before_(rows_),
      best_(rows_),
      is_unsaved_(rows_.size()),
      is_skipped_(work.regions.size()),
      durations_(rows_.size()),
      penalties_(work.tasks.size()) {
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    const int home = work.home_of(tour);
    const Vec end = work.tasks[home].place->free_point;
    const Task& start = work.tasks[home + 1];
    const double heading = wrap(bearing(end - start.centre));
    std::vector<Visit>& visits = edit(tour);
    if (work.is_open(tour))
      visits.push_back(
          touch_at(home + 1, make_pose(start.centre, start.heading.value_or(heading))));
    visits.push_back(touch_at(home, make_pose(end, work.tasks[home].heading.value_or(heading))));
  }
  for (int tour = work.tour_count(); tour-- > 0;) relink(tour);  // each after its follower
  for (std::size_t region = 0; region < work.regions.size(); ++region) {
    if (work.regions[region].priority > 0) flip(static_cast<int>(region));
  }
  commit();
}

double TaskSolution::range_left(int tour) const {
  const Aircraft& aircraft = work_->problem.fleet[tour];
  const Row& row = rows_[tour];
  return std::min(aircraft.max_length - row.length,
                  (aircraft.max_time - row.seconds) * aircraft.speed) -
         row.waiting * aircraft.speed + (size(tour) > 0 ? -kRounding : kRounding) -
         (aircraft.steering.banked() && size(tour) > 0 ? kOutlineError * row.length : 0);
}

Score TaskSolution::score() const {
  for (int tour = 0; tour < work_->tour_count(); ++tour)
    durations_[tour] = work_->has_windows && is_flown(tour) ? rows_[tour].finish : duration(tour);
  returns_.assign(rows_.size(), 0);
  for (const Queue& queue : work_->problem.queues) queue.assign(durations_, returns_);
  Score score{uncollected_prize_};
  for (int tour = 0; tour < work_->tour_count(); ++tour) {
    returns_[tour] = durations_[tour] > 0 ? returns_[tour] + durations_[tour] : 0;
    if (!is_flown(tour)) continue;
    score.latest_return = std::max(score.latest_return, returns_[tour]);
    score.total_duration += rows_[tour].seconds + kWaitingShare * rows_[tour].waiting;
    score.overrun += rows_[tour].lateness;
    score.lateness += rows_[tour].lateness;
    score.guided_lateness += rows_[tour].guided_lateness;
    score.overrun += std::max(-range_left(tour), 0.0) / work_->problem.fleet[tour].speed;
    score.blocked_legs += rows_[tour].blocked;
  }
  return score;
}

TaskSolution::Slot TaskSolution::find(int task, double along, Slot except) const {
  for (int tour = 0; tour < work_->tour_count(); ++tour) {
    const std::vector<Visit>& visits = rows_[tour].visits;
    for (int index = size(tour); index > 0; --index) {
      const Visit& visit = visits[index];
      if (visit.task == task && (along < 0 || visit.from == along || visit.to == along) &&
          (tour != except.tour || index != except.index))
        return {tour, index};
    }
  }
  return {};
}

std::vector<Visit>& TaskSolution::edit(int tour) {
  if (std::find(edited_.begin(), edited_.end(), tour) == edited_.end()) {
    edited_.reserve(rows_.size());  // a tour's follower may be added while the list is read
    edited_.push_back(tour);
    before_[tour] = rows_[tour];
  }
  return rows_[tour].visits;
}

void TaskSolution::join_parts(std::vector<Visit>& visits, const Steering& steering) const {
  for (std::size_t i = visits.size() - 1; i > 1; --i) {
    Visit& first = visits[i - 1];
    const Visit& second = visits[i];
    if (first.task != second.task || first.to != second.from) continue;
    first.to = second.to;
    first.bends[1] = second.bends[1];
    shape(task_of(first), steering, first);
    visits.erase(visits.begin() + static_cast<long>(i));
  }
}

void TaskSolution::relink(int tour) {
  const Aircraft& aircraft = work_->problem.fleet[tour];
  Row& row = rows_[tour];
  join_parts(row.visits, aircraft.steering);
  for (Visit& visit : row.visits) linker_.measure(tour, visit);
  row.length = aircraft.flown;
  row.blocked = 0;
  double delay = aircraft.delay;
  for (int index = 0, last = size(tour); index <= last; ++index) {
    Visit& visit = row.visits[index];
    const Visit& next = after({tour, index});
    if (visit.link.key != Linker::key_of(visit, next))
      visit.link = linker_.sketch(tour, visit, next);
    row.length +=
        visit.length + visit.link.length + (visit.is_blocked ? work_->problem.blocked_length() : 0);
    delay += visit.delay + visit.link.delay;
    row.blocked += visit.is_blocked || visit.link.kind == Link::Kind::kBlocked;
  }
  row.seconds = row.length / aircraft.speed + delay;
  if (work_->has_windows) reschedule(tour);
}

void TaskSolution::put_back(int tour, const Row& row) {
  rows_[tour] = row;
  if (work_->has_windows) reschedule(tour);
}

void TaskSolution::relink_edited() {
  for (const int tour : edited_) relink(tour);
}

void TaskSolution::resolve_guesses(int tour, bool thorough) {
  if (work_->problem.airspace.is_open()) return;
  for (int index = 0; index <= size(tour); ++index) {
    Visit& visit = rows_[tour].visits[index];
    if (visit.link.kind == Link::Kind::kGuessed)
      visit.link = linker_.resolve(tour, visit, after({tour, index}), thorough);
  }
  relink(tour);
}

void TaskSolution::flip(int region) {
  is_skipped_[region] = !is_skipped_[region];
  flipped_.push_back(region);
  const double priority = work_->regions[region].priority;
  uncollected_prize_ += is_skipped_[region] ? priority : -priority;
}

void TaskSolution::leave_out(int region) {
  flip(region);
  const auto is_its = [&](const Visit& visit) { return task_of(visit).region == region; };
  for (int tour = 0; tour < work_->tour_count(); ++tour) {
    if (std::none_of(rows_[tour].visits.begin(), rows_[tour].visits.end(), is_its)) continue;
    std::vector<Visit>& visits = edit(tour);
    visits.erase(std::remove_if(visits.begin(), visits.end(), is_its), visits.end());
    relink(tour);
  }
}

void TaskSolution::take_in(int region) { flip(region); }

void TaskSolution::commit() {
  for (const int tour : edited_) {
    is_unsaved_[tour] = true;
    for (Visit& visit : rows_[tour].visits) visit.link.is_new = false;
  }
  edited_.clear();
  if (!flipped_.empty()) {  // summed anew, so that equal sets are equal to the last bit
    uncollected_prize_ = 0;
    for (std::size_t region = 0; region < is_skipped_.size(); ++region)
      uncollected_prize_ += is_skipped_[region] ? work_->regions[region].priority : 0;
  }
  flipped_.clear();
  uncollected_prize_before_ = uncollected_prize_;
}

void TaskSolution::undo() {
  for (const int tour : edited_) std::swap(rows_[tour], before_[tour]);
  edited_.clear();
  for (const int region : flipped_) is_skipped_[region] = !is_skipped_[region];
  flipped_.clear();
  uncollected_prize_ = uncollected_prize_before_;
}

void TaskSolution::save() {
  for (std::size_t tour = 0; tour < rows_.size(); ++tour) {
    if (is_unsaved_[tour]) best_[tour] = rows_[tour];
    is_unsaved_[tour] = false;
  }
  best_skipped_ = is_skipped_;
  best_uncollected_prize_ = uncollected_prize_;
}

void TaskSolution::restore() {
  for (std::size_t tour = 0; tour < rows_.size(); ++tour) {
    if (is_unsaved_[tour]) rows_[tour] = best_[tour];
    is_unsaved_[tour] = false;
  }
  is_skipped_ = best_skipped_;
  uncollected_prize_ = uncollected_prize_before_ = best_uncollected_prize_;
}

}  // namespace kdtspn
