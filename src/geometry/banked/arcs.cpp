#include "geometry/banked/arcs.hpp"

namespace kdtspn {
namespace {

// Along a steady change of curvature, a biarc strays by a third of that change.
constexpr double kStretch = 2.85;    // in tolerances
constexpr double kWidestTurn = 0.8;  // radians, in one biarc
// Metres. Rounding would bend a shorter biarc, and one arc is as near.
constexpr double kShortestBiarc = 1e-3;
constexpr double kShortestArc = 1e-7;
constexpr double kLeastCurvature = 1e-9;

double angle_between(Vec a, Vec b) { return std::atan2(cross(a, b), dot(a, b)); }

Piece arc_between(Vec from, Vec to, double turn) {
  Piece piece = Piece::line(from, to);
  if (std::abs(turn) <= kLeastCurvature * piece.length) return piece;
  const double sine = std::sin(turn / 2);
  piece.turn = sign(turn);
  piece.radius = piece.length / (2 * std::abs(sine));
  piece.length = piece.radius * std::abs(turn);
  piece.centre = 0.5 * (from + to + (std::sqrt(1 - sine * sine) / sine) * left_of(to - from));
  return piece;
}

}  // namespace

ArcWriter::ArcWriter(const BankedSolver& solver, const Pose& start, ArcTolerance tolerance,
                     Track& track)
    : solver_(solver),
      tolerance_(tolerance),
      track_(track),
      at_(start.at),
      nose_(direction(solver.heading_for(start))),
      peak_(start.bank * solver.roll.to_limit()) {}

Pose ArcWriter::pose() const {
  const Vec ahead = unit(nose_ + solver_.drift);
  return {at_, wrap(bearing(ahead)), ahead, std::clamp(peak_ / solver_.roll.to_limit(), -1.0, 1.0)};
}

void ArcWriter::write_biarc(const Knot& from, const Knot& to) {
  const auto add = [&](Vec a, Vec b, double turn) {
    Piece piece = arc_between(a, b, turn);
    piece.from = piece.from + at_;
    piece.to = piece.to + at_;
    piece.centre = piece.centre + at_;
    track_.push_back(piece);
  };
  const Vec chord = to.at - from.at, first = from.nose + solver_.drift;
  const double length = norm(chord), turn = angle_between(first, to.nose + solver_.drift);
  if (length < kShortestArc) return;
  if (length < kShortestBiarc) return add(from.at, to.at, turn);
  // The two arcs have equal chords.
  const Vec joint = from.at + 0.5 * (chord - std::tan(turn / 4) * left_of(chord));
  const double first_turn = 2 * angle_between(first, joint - from.at);
  add(from.at, joint, first_turn);
  add(joint, to.at, turn - first_turn);
}

template <class KnotAt>
void ArcWriter::write(double seconds, bool is_rolling, KnotAt knot_at) {
  const Knot last = knot_at(seconds);
  const Vec drift = solver_.drift;
  const double share = kStretch * tolerance_.curvature;
  Knot knot{{}, nose_, knot_at(0).turn_rate};
  for (double flown = 0; flown < seconds;) {
    // The change of ln(curvature) with the heading, at one bank: now, and with a stretch's growth.
    const Vec velocity = knot.nose + drift;
    const double steep = 3 / dot(velocity, velocity) - 1 / dot(velocity, knot.nose);
    const double now = steep * cross(knot.nose, drift);
    const double change = std::sqrt(now * now + 2 * share * std::abs(steep) * norm(drift));
    const double turn_rate = std::max(std::abs(knot.turn_rate), std::abs(last.turn_rate));
    // A share of the curvature is at most half as many radians of bank.
    const double rolling = is_rolling * solver_.roll.rate() + turn_rate * change / 2;
    const double density = std::max({turn_rate * change / share, turn_rate / kWidestTurn,
                                     rolling / (kStretch * tolerance_.bank)});
    const double stretches = std::ceil((seconds - flown) * density);
    const double before = flown;
    flown = stretches > 1 ? flown + (seconds - flown) / stretches : seconds;
    const Knot next = stretches > 1 ? knot_at(flown) : last;
    if (distance(knot.at, next.at) < kShortestBiarc) {  // single arcs, so two of them
      const Knot middle = knot_at((before + flown) / 2);
      write_biarc(knot, middle);
      knot = middle;
    }
    write_biarc(knot, next);
    knot = next;
  }
  at_ = at_ + last.at;
  nose_ = last.nose;
}

void ArcWriter::hold(double seconds) {
  if (seconds <= 0) return;
  const double speed = solver_.airspeed;
  const Vec wind = speed * solver_.drift;
  if (peak_ == 0) {
    const Vec span = seconds * (speed * nose_ + wind);
    if (norm(span) > kShortestArc) track_.push_back({at_, at_ + span, {}, 0, norm(span)});
    at_ = at_ + span;
    return;
  }
  const int side = sign(peak_);
  const double rate = side * solver_.roll.max_turn_rate();
  if (norm(wind) == 0) {  // a circle, which is one arc
    const Pose from = pose(), to = advanced(from, side, side * speed / rate, speed * seconds);
    track_.push_back(piece_between(from, to, side, side * speed / rate, speed * seconds));
    at_ = to.at;
    nose_ = to.ahead;
    return;
  }
  write(seconds, false, [&](double flown) {
    const Vec nose = rotated(nose_, direction(rate * flown));
    return Knot{(speed / rate) * left_of(nose_ - nose) + flown * wind, nose, rate};
  });
}

void ArcWriter::roll_within_limit(double bank) {
  const int sense = sign(bank - peak_);
  const Roll::State first = solver_.roll.after(peak_);
  const Vec level = rotated(nose_, mirrored(first.ahead, -sense));
  write(std::abs(bank - peak_), true, [&](double flown) {
    const Roll::State state = solver_.roll.after(peak_ + sense * flown);
    const Vec span = sense * rotated(mirrored(state.at - first.at, sense), level);
    return Knot{solver_.airspeed * (span + flown * solver_.drift),
                rotated(level, mirrored(state.ahead, sense)), state.turn_rate};
  });
  peak_ = bank;
}

// All the time beyond the limit is flown on the way out, so that it makes one stretch.
void ArcWriter::roll_to(double peak) {
  const double limit = solver_.roll.to_limit(), bank = std::clamp(peak, -limit, limit);
  if (bank * peak_ < 0) roll_within_limit(0);
  if (bank != peak_) roll_within_limit(bank);
  hold(2 * std::abs(peak - bank));
}

void ArcWriter::fly(const BankedPath& path, double last_bank) {
  const auto [first, middle, last] = path.peaks;
  const double limit = solver_.roll.to_limit();
  // Peaks beyond the limit on one side are a single turn, which the middle one shortens.
  if (std::abs(middle) > limit && first * middle > 0 && last * middle > 0 &&
      std::abs(first) >= std::abs(middle)) {
    roll_to(first - middle + last);
  } else {
    roll_to(first);
    roll_to(middle);
    hold(path.straight);
    roll_to(last);
  }
  roll_to(last_bank * limit);
}

}  // namespace kdtspn
