#include "jobs/rota.hpp"

namespace kdtspn {
namespace {

// Metres of range that are kept back, since the segments are summed in another order.
constexpr double kRounding = 1e-6;

}  // namespace

Rota::Rota(const Work& work)
    : work_(&work),
      linker_(work),
      rows_(work.tour_count()),
      before_(rows_),
      best_(rows_),
      is_unsaved_(rows_.size()),
      is_skipped_(work.regions.size()),
      durations_(rows_.size()) {
  for (int tour = 0; tour < work.tour_count(); ++tour) {
    const int home = work.home_of(tour);
    const Vec end = work.jobs[home].place->free_point;
    const Job& start = work.jobs[home + 1];
    const double heading = wrap(bearing(end - start.centre));
    std::vector<Run>& runs = edit(tour);
    if (work.is_open(tour))
      runs.push_back(touch_at(home + 1, make_pose(start.centre, start.heading.value_or(heading))));
    runs.push_back(touch_at(home, make_pose(end, work.jobs[home].heading.value_or(heading))));
    relink(tour);
  }
  for (std::size_t region = 0; region < work.regions.size(); ++region) {
    if (work.regions[region].priority > 0) flip(static_cast<int>(region));
  }
  commit();
}

double Rota::range_left(int tour) const {
  const Aircraft& aircraft = work_->problem.fleet[tour];
  const Row& row = rows_[tour];
  return std::min(aircraft.max_length - row.length,
                  (aircraft.max_time - row.seconds) * aircraft.speed) +
         (size(tour) > 0 ? -kRounding : kRounding);
}

Score Rota::score() const {
  for (int tour = 0; tour < work_->tour_count(); ++tour) durations_[tour] = duration(tour);
  returns_.assign(rows_.size(), 0);
  for (const Queue& queue : work_->problem.queues) queue.assign(durations_, returns_);
  Score score{forgone_};
  for (int tour = 0; tour < work_->tour_count(); ++tour) {
    returns_[tour] = durations_[tour] > 0 ? returns_[tour] + durations_[tour] : 0;
    if (!is_flown(tour)) continue;
    score.latest_return = std::max(score.latest_return, returns_[tour]);
    score.total_duration += rows_[tour].seconds;
    score.overrun += std::max(-range_left(tour), 0.0) / work_->problem.fleet[tour].speed;
    score.blocked_legs += rows_[tour].blocked;
  }
  return score;
}

Rota::Slot Rota::find(int job, double along, Slot except) const {
  for (int tour = 0; tour < work_->tour_count(); ++tour) {
    const std::vector<Run>& runs = rows_[tour].runs;
    for (int index = size(tour); index > 0; --index) {
      const Run& run = runs[index];
      if (run.job == job && (along < 0 || run.from == along || run.to == along) &&
          (tour != except.tour || index != except.index))
        return {tour, index};
    }
  }
  return {};
}

std::vector<Run>& Rota::edit(int tour) {
  if (std::find(edited_.begin(), edited_.end(), tour) == edited_.end()) {
    edited_.push_back(tour);
    before_[tour] = rows_[tour];
  }
  return rows_[tour].runs;
}

void Rota::join_parts(std::vector<Run>& runs, double rho) const {
  for (std::size_t i = runs.size() - 1; i > 1; --i) {
    Run& first = runs[i - 1];
    const Run& second = runs[i];
    if (first.job != second.job || first.to != second.from) continue;
    first.to = second.to;
    first.bends[1] = second.bends[1];
    shape(job_of(first), rho, first);
    runs.erase(runs.begin() + static_cast<long>(i));
  }
}

void Rota::relink(int tour) {
  const Aircraft& aircraft = work_->problem.fleet[tour];
  Row& row = rows_[tour];
  join_parts(row.runs, aircraft.rho);
  for (Run& run : row.runs) linker_.measure(tour, run);
  row.length = aircraft.flown;
  row.blocked = 0;
  double delay = aircraft.delay;
  for (int index = 0, last = size(tour); index <= last; ++index) {
    Run& run = row.runs[index];
    const Run& next = after({tour, index});
    if (run.link.key != Linker::key_of(run, next)) run.link = linker_.sketch(tour, run, next);
    row.length +=
        run.length + run.link.length + (run.is_blocked ? work_->problem.blocked_length() : 0);
    delay += run.delay + run.link.delay;
    row.blocked += run.is_blocked || run.link.kind == Link::Kind::kBlocked;
  }
  row.seconds = row.length / aircraft.speed + delay;
}

void Rota::relink_edited() {
  for (const int tour : edited_) relink(tour);
}

void Rota::resolve_guesses(int tour, bool thorough) {
  if (work_->problem.airspace.is_open()) return;
  for (int index = 0; index <= size(tour); ++index) {
    Run& run = rows_[tour].runs[index];
    if (run.link.kind == Link::Kind::kGuessed)
      run.link = linker_.resolve(tour, run, after({tour, index}), thorough);
  }
  relink(tour);
}

void Rota::flip(int region) {
  is_skipped_[region] = !is_skipped_[region];
  flipped_.push_back(region);
  const double priority = work_->regions[region].priority;
  forgone_ += is_skipped_[region] ? priority : -priority;
}

void Rota::leave_out(int region) {
  flip(region);
  const auto is_its = [&](const Run& run) { return job_of(run).region == region; };
  for (int tour = 0; tour < work_->tour_count(); ++tour) {
    if (std::none_of(rows_[tour].runs.begin(), rows_[tour].runs.end(), is_its)) continue;
    std::vector<Run>& runs = edit(tour);
    runs.erase(std::remove_if(runs.begin(), runs.end(), is_its), runs.end());
    relink(tour);
  }
}

void Rota::take_in(int region) { flip(region); }

void Rota::commit() {
  for (const int tour : edited_) {
    is_unsaved_[tour] = true;
    for (Run& run : rows_[tour].runs) run.link.is_new = false;
  }
  edited_.clear();
  if (!flipped_.empty()) {  // summed anew, so that equal sets are equal to the last bit
    forgone_ = 0;
    for (std::size_t region = 0; region < is_skipped_.size(); ++region)
      forgone_ += is_skipped_[region] ? work_->regions[region].priority : 0;
  }
  flipped_.clear();
  forgone_before_ = forgone_;
}

void Rota::undo() {
  for (const int tour : edited_) std::swap(rows_[tour], before_[tour]);
  edited_.clear();
  for (const int region : flipped_) is_skipped_[region] = !is_skipped_[region];
  flipped_.clear();
  forgone_ = forgone_before_;
}

void Rota::save() {
  for (std::size_t tour = 0; tour < rows_.size(); ++tour) {
    if (is_unsaved_[tour]) best_[tour] = rows_[tour];
    is_unsaved_[tour] = false;
  }
  best_skipped_ = is_skipped_;
  best_forgone_ = forgone_;
}

void Rota::restore() {
  for (std::size_t tour = 0; tour < rows_.size(); ++tour) {
    if (is_unsaved_[tour]) rows_[tour] = best_[tour];
    is_unsaved_[tour] = false;
  }
  is_skipped_ = best_skipped_;
  forgone_ = forgone_before_ = best_forgone_;
}

}  // namespace kdtspn
