#include "jobs/job.hpp"

namespace kdtspn {
namespace {

constexpr double kMostTrimmed = 0.49;  // of a run, at each end

int turn_of(double curvature) { return curvature == 0 ? 0 : sign(curvature); }
double radius_of(double curvature) { return curvature == 0 ? 0 : 1 / std::abs(curvature); }

// An end of a line needs only to be passed within the slack. So the path may meet the line `trim`
// metres from its end, by an arc that begins on the circle of that radius.
struct Bend {
  int turn = 0;
  double arc = 0;
  double trim = 0;
};

Bend bend_at(const Job& job, const Run& run, int end, double rho) {
  const double along = end == 0 ? run.from : run.to;
  if (job.slack == 0 || (along > 0 && along < job.strand->length())) return {};
  const double most = kMostTrimmed * std::abs(run.to - run.from);
  const double angle = std::abs(run.bends[end]) * std::acos(rho / (rho + job.slack));
  const double aside = rho * (1 - std::cos(angle));
  const double trim = rho * std::sin(angle) + std::sqrt(job.slack * job.slack - aside * aside);
  if (angle == 0 || trim > most) return {0, 0, std::min(job.slack, most)};
  return {sign(run.bends[end]), rho * angle, trim};
}

}  // namespace

Strand::Strand(const Pose& start, const Segments& segments)
    : segments_(segments), joints_{start}, distances_{0} {
  for (std::size_t i = 0; i < segments.size(); ++i) {
    distances_.push_back(distances_[i] + segments[i][0]);
    joints_.push_back(pose_in(i, distances_[i + 1]));
  }
}

Pose Strand::pose_in(std::size_t segment, double along) const {
  const double curvature = segments_[segment][1];
  return advanced(joints_[segment], turn_of(curvature), radius_of(curvature),
                  along - distances_[segment]);
}

Pose Strand::pose_at(double along, bool backwards) const {
  const auto next = std::upper_bound(distances_.begin() + 1, distances_.end() - 1, along);
  const Pose pose = pose_in(next - distances_.begin() - 1, along);
  return backwards ? reversed(pose) : pose;
}

void Strand::append(double from, double to, Track& track) const {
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

Run touch_at(int job, const Pose& pose) {
  Run run;
  run.job = job;
  run.entry = run.exit = pose;
  return run;
}

void shape(const Job& job, double rho, Run& run) {
  run.kind = kNone;
  if (!job.strand) return;
  const bool backwards = run.from > run.to;
  const Bend in = bend_at(job, run, 0, rho);
  const Bend out = bend_at(job, run, 1, rho);
  const double sense = backwards ? -1 : 1;
  const Pose first = job.strand->pose_at(run.from + sense * in.trim, backwards);
  const Pose last = job.strand->pose_at(run.to - sense * out.trim, backwards);
  run.entry = advanced(first, in.turn, rho, -in.arc);
  run.exit = advanced(last, out.turn, rho, out.arc);
  run.length = std::abs(run.to - run.from) + in.arc - in.trim + out.arc - out.trim;
}

void turn_round(Run& run) {
  const Pose entry = run.entry;
  run.entry = reversed(run.exit);
  run.exit = reversed(entry);
  std::swap(run.from, run.to);
  run.bends = {-run.bends[1], -run.bends[0]};
  run.kind = kNone;
}

void append_body(const Job& job, const Run& run, double rho, Track& track) {
  if (!job.strand) return;
  if (job.slack == 0) return job.strand->append(run.from, run.to, track);
  const Bend in = bend_at(job, run, 0, rho);
  const Bend out = bend_at(job, run, 1, rho);
  const Pose first = advanced(run.entry, in.turn, rho, in.arc);
  const Pose last = advanced(run.exit, out.turn, rho, -out.arc);
  if (in.arc > 0) track.push_back(piece_between(run.entry, first, in.turn, rho, in.arc));
  track.push_back(Piece::line(first.at, last.at));
  if (out.arc > 0) track.push_back(piece_between(last, run.exit, out.turn, rho, out.arc));
}

}  // namespace kdtspn
