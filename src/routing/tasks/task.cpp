#include "routing/tasks/task.hpp"

namespace kdtspn {
namespace {

constexpr double kMostTrimmed = 0.49;  // of a visit, at each end

int turn_of(double curvature) { return curvature == 0 ? 0 : sign(curvature); }
double radius_of(double curvature) { return curvature == 0 ? 0 : 1 / std::abs(curvature); }

// An end of a line needs only to be passed within the slack. So the path may meet the line `trim`
// metres from its end, by an arc that begins on the circle of that radius.
struct Bend {
  int turn = 0;
  double arc = 0;
  double trim = 0;
};

Bend bend_at(const Task& task, const Visit& visit, int end, double rho) {
  const double along = end == 0 ? visit.from : visit.to;
  if (task.slack == 0 || (along > 0 && along < task.transect->length())) return {};
  const double most = kMostTrimmed * std::abs(visit.to - visit.from);
  const double angle = std::abs(visit.bends[end]) * std::acos(rho / (rho + task.slack));
  const double aside = rho * (1 - std::cos(angle));
  const double trim = rho * std::sin(angle) + std::sqrt(task.slack * task.slack - aside * aside);
  if (angle == 0 || trim > most) return {0, 0, std::min(task.slack, most)};
  return {sign(visit.bends[end]), rho * angle, trim};
}

}  // namespace

Transect::Transect(const Pose& start, const Segments& segments)
    : segments_(segments), joints_{start}, distances_{0} {
  for (std::size_t i = 0; i < segments.size(); ++i) {
    distances_.push_back(distances_[i] + segments[i][0]);
    joints_.push_back(pose_in(i, distances_[i + 1]));
  }
}

Pose Transect::pose_in(std::size_t segment, double along) const {
  const double curvature = segments_[segment][1];
  return advanced(joints_[segment], turn_of(curvature), radius_of(curvature),
                  along - distances_[segment]);
}

Pose Transect::pose_at(double along, bool backwards) const {
  const auto next = std::upper_bound(distances_.begin() + 1, distances_.end() - 1, along);
  const Pose pose = pose_in(next - distances_.begin() - 1, along);
  return backwards ? reversed(pose) : pose;
}

double Transect::curvature_at(double along, double toward) const {
  const int sense = sign(toward - along);
  const auto next =
      std::upper_bound(distances_.begin() + 1, distances_.end() - 1, along + sense * 1e-9);
  return sense * segments_[next - distances_.begin() - 1][1];
}

void Transect::append(double from, double to, Track& track) const {
  const std::size_t before = track.size();
  for (std::size_t i = 0; i < segments_.size(); ++i) {
    const double first = std::max(std::min(from, to), distances_[i]);
    const double last = std::min(std::max(from, to), distances_[i + 1]);
    if (first >= last) continue;
    const double curvature = segments_[i][1];
    const Piece piece = piece_between(pose_in(i, first), pose_in(i, last), turn_of(curvature),
                                      radius_of(curvature), last - first);
    track.push_back(from > to ? reversed(piece) : piece);
  }
  if (from > to) std::reverse(track.begin() + static_cast<long>(before), track.end());
}

Visit touch_at(int task, const Pose& pose) {
  Visit visit;
  visit.task = task;
  visit.entry = visit.exit = pose;
  return visit;
}

Visit stay_on(int task, const StayPath& path) {
  Visit visit = touch_at(task, path.entry);
  visit.exit = path.exit;
  visit.length = path.length();
  visit.stay = std::make_shared<StayPath>(path);
  return visit;
}

void shape(const Task& task, const Steering& steering, Visit& visit) {
  visit.kind = kNone;
  if (!task.transect) return;
  const double rho = steering.rho();
  const bool backwards = visit.from > visit.to;
  const Bend in = bend_at(task, visit, 0, rho);
  const Bend out = bend_at(task, visit, 1, rho);
  const double sense = backwards ? -1 : 1;
  const Pose first = task.transect->pose_at(visit.from + sense * in.trim, backwards);
  const Pose last = task.transect->pose_at(visit.to - sense * out.trim, backwards);
  visit.entry = advanced(first, in.turn, rho, -in.arc);
  visit.exit = advanced(last, out.turn, rho, out.arc);
  if (steering.banked()) {
    visit.entry = steering.turning(visit.entry, task.transect->curvature_at(visit.from, visit.to));
    visit.exit = steering.turning(visit.exit, -task.transect->curvature_at(visit.to, visit.from));
  }
  visit.length = std::abs(visit.to - visit.from) + in.arc - in.trim + out.arc - out.trim;
}

void turn_round(Visit& visit) {
  if (visit.stay) visit.stay = std::make_shared<StayPath>(reversed(*visit.stay));
  const Pose entry = visit.entry;
  visit.entry = reversed(visit.exit);
  visit.exit = reversed(entry);
  std::swap(visit.from, visit.to);
  visit.bends = {-visit.bends[1], -visit.bends[0]};
  visit.kind = kNone;
}

void append_body(const Task& task, const Visit& visit, double rho, Track& track) {
  if (visit.stay) visit.stay->append_to(track);
  if (!task.transect) return;
  if (task.slack == 0) return task.transect->append(visit.from, visit.to, track);
  const Bend in = bend_at(task, visit, 0, rho);
  const Bend out = bend_at(task, visit, 1, rho);
  const Pose first = advanced(visit.entry, in.turn, rho, in.arc);
  const Pose last = advanced(visit.exit, out.turn, rho, -out.arc);
  if (in.arc > 0) track.push_back(piece_between(visit.entry, first, in.turn, rho, in.arc));
  track.push_back(Piece::line(first.at, last.at));
  if (out.arc > 0) track.push_back(piece_between(last, visit.exit, out.turn, rho, out.arc));
}

}  // namespace kdtspn
