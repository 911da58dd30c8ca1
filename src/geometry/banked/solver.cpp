#include "geometry/banked/solver.hpp"

#include <utility>

namespace kdtspn {
namespace {

constexpr int kRollingMiddles = 6;
constexpr int kHoldingMiddles = 18;
constexpr int kMostIterations = 16;
// Seconds at the airspeed, by which a path may miss its goal.
constexpr double kExactly = 1e-10;
constexpr double kRoughly = 2e-4;
constexpr double kNearEnough = 0.02;  // seconds; one more step of Newton's method is then exact
constexpr double kScanError = 0.15;   // radians, between two of the middle turns
constexpr double kSmallTurn = 0.5;    // radians; a circle gives the time of such a turn well enough
constexpr double kNoTurn = 1e-9;      // radians
// In rolls to the limit: a path shorter than this may have no turn that reaches the limit.
constexpr double kShortPath = 7;

// To 1e-5 radians (Abramowitz and Stegun 4.4.47).
double rough_bearing(Vec a) {
  const double x = std::abs(a.x), y = std::abs(a.y);
  const double t = std::min(x, y) / (std::max(x, y) + 1e-300), s = t * t;
  double angle =
      t * (0.999866 + s * (-0.3302995 + s * (0.180141 + s * (-0.085133 + s * 0.0208351))));
  if (y > x) angle = kPi / 2 - angle;
  return std::copysign(a.x < 0 ? kPi - angle : angle, a.y);
}

// The same angle in [least, least + 2 pi).
double wrap_from(double least, double angle) {
  const double laps = (angle - least) * (1 / kTau) + 64;  // positive, so that a cast rounds down
  return angle - kTau * (static_cast<int>(laps) - 64);
}

// One end of a path whose turn there is to one side. A whole turn would begin or end at `level`.
struct End {
  const AirPose::Level* level;
  double bank;   // toward that side
  double least;  // radians that the whole turn must make, to reach the bank
  Vec centre;
};

// A path to be refined. With a straight, `values` are the turns beyond the least, left positive.
// Without, they are the peaks toward `side`, and `turned` is the sum of the turns.
struct Guess {
  double seconds;
  int side;  // 0 with a straight
  std::array<double, 3> values;
  double turned;
  bool is_exact;
};

}  // namespace

// Works through the air, where the goal drifts upwind. A turn that reaches the limit is a circle
// with a fixed offset, so guesses come from the geometry of circles, and Newton's method then
// allows for the turns that do not.
class BankedSolver::Search {
 public:
  Search(const BankedSolver& solver, const AirPose& from, const AirPose& to, Effort effort,
         double faster_than)
      : solver_(solver),
        roll_(solver.roll),
        from_(from),
        to_(to),
        drift_(solver.drift),
        wind_(solver.wind_),
        span_((1 / solver.airspeed) * (to.at - from.at)),
        per_radian_(1 / roll_.max_turn_rate()),
        per_turn_(2 * (roll_.to_limit() - roll_.turned_at_limit() * per_radian_)),
        doubt_(0.5 * roll_.to_limit() + 1e-3 * per_radian_),
        slack_(0.6 * roll_.turned_at_limit() + 1e-3),
        tolerance_(effort == Effort::kExact ? kExactly + 1e-15 * norm(span_) : kRoughly),
        effort_(effort),
        bound_(faster_than),
        soonest_(seconds_straight(span_)),
        turn_(wrap_from(-kPi, to.before.heading - from.after.heading)) {}

  // With `all`, it keeps every path that it meets.
  BankedPath run(std::vector<BankedPath>* all = nullptr) {
    if (soonest_ >= bound_) return best_;
    all_ = all;
    const bool is_bounded = bound_ < kInfinity;
    for (const int side : {1, -1}) {
      starts_[side > 0] = end_of(from_, side, 1);
      goals_[side > 0] = end_of(to_, side, -1);
    }
    horizon_ = bound_ + doubt_;
    for (const int side : {1, -1}) guess_same_sides(side);
    for (const int side : {1, -1}) guess_opposite_sides(side);
    for (const int side : {1, -1}) guess_three_turns(side);
    while (count_ > 0) {
      const auto is_sooner = [](const Guess& a, const Guess& b) { return a.seconds < b.seconds; };
      Guess& next = *std::min_element(guesses_.begin(), guesses_.begin() + count_, is_sooner);
      if (next.seconds > bound_ + doubt_) break;
      refine(next);
      next = guesses_[--count_];
    }
    if (soonest_ < kShortPath * roll_.to_limit() && bound_ > soonest_ + doubt_) try_short_paths();
    if (best_.seconds == kInfinity && !is_bounded) try_everywhere();
    return best_;
  }

 private:
  // The time to fly over the ground by this span, on one heading.
  double seconds_straight(Vec span) const {
    const double along = dot(span, drift_), excess = 1 - dot(drift_, drift_);
    return (std::sqrt(along * along + excess * dot(span, span)) - along) / excess;
  }

  // `sense` is 1 for the start and -1 for the goal.
  End end_of(const AirPose& pose, int side, int sense) const {
    const double bank = side * pose.bank;
    const AirPose::Level& level = (bank > 0) == (sense > 0) ? pose.before : pose.after;
    const Vec centre{sense * roll_.centre().x, side * roll_.centre().y};
    return {&level, bank, bank > 0 ? 2 * pose.turned : 0,
            level.offset + rotated(centre, level.ahead)};
  }

  void add(const Guess& guess) {
    if (count_ < static_cast<int>(guesses_.size())) guesses_[count_++] = guess;
  }

  // `apart` is the length of the tangent between the two circles.
  void add_straight(double seconds, double apart, const End& start, const End& goal, int side,
                    int other_side, double first, double last) {
    const double held = 2 * roll_.turned_at_limit();
    const bool is_long = apart > 3 * roll_.to_limit() + 0.01 * per_radian_;
    const bool are_circles =
        first + start.least >= held && last + goal.least >= held && apart >= 2 * roll_.centre().x;
    const bool is_exact = first > 0 && last > 0 && (are_circles || (is_long && held < kSmallTurn));
    if ((is_exact || is_long) && !all_)
      horizon_ = std::min(horizon_, seconds + (is_exact ? 1 : 2) * doubt_);
    add({seconds, 0, {side * first, 0, other_side * last}, 0, is_exact});
  }

  double fixed_seconds(const End& start, const End& goal) const {
    return 2 * (per_turn_ - roll_.centre().x) + (start.least + goal.least) * per_radian_ -
           start.bank - goal.bank;
  }

  // The two turns add up to a known angle, so the straight follows from the wind triangle.
  void guess_same_sides(int side) {
    const End &start = starts_[side > 0], &goal = goals_[side > 0];
    const double heading = from_.after.heading;
    double turned = wrap_from(-2 * slack_, side * (to_.before.heading - heading));
    for (; turned < 2 * kTau; turned += kTau) {
      const double turning = fixed_seconds(start, goal) + turned * per_radian_;
      const Vec rest = span_ + goal.centre - start.centre - turning * drift_;
      const double apart = seconds_straight(rest);
      if (turning + apart > horizon_) return;
      const double first =
          apart < 1e-7
              ? turned / 2
              : wrap_from(-slack_, side * (rough_bearing(rest - apart * drift_) - heading));
      if (first <= turned + slack_)
        add_straight(turning + apart, apart, start, goal, side, side, first, turned - first);
    }
  }

  // The goal's circle drifts, and may overlap the start's for a while. Before and after that, the
  // time of the path less the time of the drift only falls.
  void guess_opposite_sides(int side) {
    const Vec centres = span_ + goals_[side < 0].centre - starts_[side > 0].centre;
    const double width = 2 * roll_.centre().y, speed = dot(drift_, drift_);
    const double along = dot(centres, drift_), room = dot(centres, centres) - width * width;
    const double first = soonest_ - doubt_, squared = along * along - speed * room;
    if (speed == 0 ? room > -1e-9 * width * width : squared <= 0)
      return guess_tangent(side, centres, first, kInfinity);
    if (speed == 0) return;
    const double half = std::sqrt(squared);
    guess_tangent(side, centres, first, (along - half) / speed);
    guess_tangent(side, centres, std::max(first, (along + half) / speed), kInfinity);
  }

  void guess_tangent(int side, Vec centres, double earliest, double latest) {
    if (earliest > std::min(latest, horizon_)) return;
    const End &start = starts_[side > 0], &goal = goals_[side < 0];
    const double width = 2 * roll_.centre().y;
    struct Tangent {
      double apart, heading, slope;
    };
    const auto tangent_at = [&](double seconds) {
      const Vec span = centres - seconds * drift_;
      const double apart = std::sqrt(std::max(dot(span, span) - width * width, 0.0));
      const Vec ahead = apart * span + (side * width) * left_of(span);
      return Tangent{apart, side * rough_bearing(ahead), 1 + dot(drift_, ahead) / dot(span, span)};
    };
    // Its turns add up to no less than the angle between the two ends.
    const double least = fixed_seconds(start, goal) + (std::abs(turn_) - 2 * slack_) * per_radian_;
    const Vec rest = centres - horizon_ * drift_;
    const double room = std::max(horizon_ - least, 0.0) + 2 * width;
    if (horizon_ < kInfinity && (least > horizon_ || dot(rest, rest) > room * room)) return;
    const Tangent initial = tangent_at(earliest);
    const double first = wrap_from(-slack_, initial.heading - side * from_.after.heading);
    const double last = wrap_from(-slack_, initial.heading - side * to_.before.heading);
    const double fixed = fixed_seconds(start, goal) + (first + last) * per_radian_;
    for (int laps = -2; laps <= 2; ++laps) {
      const double turning = fixed + laps * kTau * per_radian_;
      double late = turning + initial.apart - earliest;
      if (late < 0) continue;
      if (earliest + late / (1 + wind_) > std::min(latest, horizon_)) return;
      // A turn is a lap shorter only if the tangent swings so far that the turn starts again.
      const double drifted = wind_ * late / (1 - wind_);
      const double needed =
          kTau - slack_ - (laps == -1 ? std::max(first, last) : std::min(first, last));
      if (laps < 0 && needed * (initial.apart - 2 * drifted) > drifted) continue;
      Tangent tangent = initial;
      double seconds = earliest, swung = 0;
      for (int i = 0; i < kMostIterations / 2 && std::abs(late) > std::min(kNearEnough, doubt_);
           ++i) {
        if (seconds == latest && late > 0) break;
        seconds = std::clamp(seconds + late / tangent.slope, earliest, latest);
        tangent = tangent_at(seconds);
        swung = wrap_from(-kPi, tangent.heading - initial.heading);
        late = turning + 2 * swung * per_radian_ + tangent.apart - seconds;
      }
      if (std::abs(late) > doubt_ || seconds > horizon_) continue;
      const double one = wrap_from(-slack_, first + swung);
      const double other = first + last + 2 * swung + laps * kTau - one;
      if (other >= -slack_)
        add_straight(seconds + late / tangent.slope, tangent.apart, start, goal, side, -side, one,
                     other);
    }
  }

  // Looks through the middle turns for those that put the outer circles the right distance apart.
  void guess_three_turns(int side) {
    const End &start = starts_[side > 0], &goal = goals_[side > 0];
    const std::vector<Middle>& middles = solver_.middles_;
    const Vec centres = span_ + goal.centre - start.centre;
    const double reach = solver_.widest_apart_ + wind_ * horizon_;
    if (dot(centres, centres) > reach * reach) return;
    const double slack = slack_ + 1.5 * roll_.turned_at_limit() + kScanError;
    double turned = wrap_from(-kTau, side * (goal.level->heading - start.level->heading));
    for (; turned < 2 * kTau; turned += kTau) {
      const double turning = turned * per_radian_ + 2 * per_turn_ - start.bank - goal.bank;
      const Vec span = centres - turning * drift_;
      // The outer turns cannot be negative, so the middle one makes up for a total that is.
      const std::size_t least = solver_.last_middle_within(-turned / 2 - slack);
      if (turning + middles[least].extra > horizon_) continue;
      const double farthest =
          solver_.widest_apart_ + wind_ * std::min(horizon_ - turning, middles.back().extra);
      if (dot(span, span) > farthest * farthest) continue;
      double before = 0;
      for (std::size_t i = least; i < middles.size(); ++i) {
        const Middle &a = middles[i - (i > 0)], &b = middles[i];
        if (turning + a.extra > horizon_) break;
        const Vec apart = span - b.extra * drift_;
        const double error = dot(apart, apart) - b.apart * b.apart;
        const double old = std::exchange(before, error);
        if (i == least || (old > 0) == (error > 0)) continue;
        const double old_gap = norm(span - a.extra * drift_) - a.apart;
        const double share = old_gap / (old_gap - (norm(apart) - b.apart));
        const auto between = [&](double Middle::* field) {
          return a.*field + share * (b.*field - a.*field);
        };
        const double peak = between(&Middle::peak), half = between(&Middle::turned);
        const double extra = between(&Middle::extra), dip = peak > 0 ? 2 * half : 0;
        const double heading = rough_bearing(span - extra * drift_) - start.level->heading;
        const double first = wrap_from(std::max(start.least, dip) - slack, side * heading + half);
        const double last = turned + 2 * half - first;
        if (last < std::max(goal.least, dip) - slack) continue;
        const double held = 2 * roll_.turned_at_limit() + kScanError;
        if (first > held && last > held && !all_)
          horizon_ = std::min(horizon_, turning + extra + 2 * doubt_ + 0.05 * per_radian_);
        add({turning + extra - 0.02 * per_radian_, side, {first, peak, last}, turned, false});
      }
    }
  }

  void refine(const Guess& guess) {
    if (guess.is_exact && effort_ == Effort::kEstimate) return keep({guess.seconds});
    const auto [first, middle, last] = guess.values;
    if (guess.side == 0) return solve_with_straight(first, last);
    const auto peak = [&](double turn, double bank) {
      const double least = std::max(bank, guess.values[1]) + 0.15 * roll_.to_limit();
      return std::max(sign(turn) * roll_.seconds_to_turn(std::abs(turn) / 2), least);
    };
    const int side = guess.side;
    solve_three_turns(side, guess.turned,
                      {peak(first, side * from_.bank), middle, peak(last, side * to_.bank)});
  }

  void keep(const BankedPath& path) {
    if (all_) all_->push_back(path);
    if (path.seconds >= std::min(best_.seconds, bound_)) return;
    best_ = path;
    if (!all_) bound_ = path.seconds;
  }

  // Turns the straight until it points at the start of the last turn.
  void solve_with_straight(double first, double last) {
    const double total = first + last;
    for (int i = 0; i < kMostIterations; ++i) {
      last = total - first;
      const bool is_snapped = std::min(std::abs(first), std::abs(last)) < kNoTurn;
      if (std::abs(first) < kNoTurn) first = 0, last = total;
      if (std::abs(last) < kNoTurn) first = std::abs(total) < kNoTurn ? 0 : total, last = 0;
      const std::array<double, 2> turns{first, last};
      BankedPath path{0};
      Vec rest = span_, swing, ahead;
      for (const int end : {0, 1}) {
        const int side = sign(turns[end]), sense = 1 - 2 * end;
        const End& at = (end == 0 ? starts_ : goals_)[side > 0];
        const double peak = roll_.seconds_to_turn((std::abs(turns[end]) + at.least) / 2);
        const Roll::State middle = roll_.after(peak);
        const Vec half = mirrored(middle.ahead, sense * side);
        const Vec along = rotated(at.level->ahead, half);
        if (end == 0) ahead = rotated(along, half);
        path.peaks[2 * end] = side * peak;
        path.seconds += 2 * peak - at.bank;
        rest = rest - sense * at.level->offset - middle.chord() * along;
        // How the turn's span changes as the straight swings left, but for a part along the track.
        const Vec grown = peak > 0 ? (1 / middle.turn_rate) * (along - ahead) : Vec{};
        swing = swing + (sense * side) * (grown + cross(middle.ahead, middle.at) * along) +
                (middle.chord() / 2) * left_of(along);
      }
      rest = rest - path.seconds * drift_;
      const Vec velocity = ahead + drift_;
      const double miss = cross(velocity, rest), squared = dot(velocity, velocity);
      const double allowed = tolerance_ + is_snapped * 2 * kNoTurn * (norm(span_) + per_radian_);
      if (miss * miss < allowed * allowed * squared) {
        path.straight = dot(rest, velocity) / squared;
        if (path.straight < -100 * kExactly) return shorten(path, total);
        path.seconds += path.straight = std::max(path.straight, 0.0);
        return keep(path);
      }
      const double slope = cross(left_of(ahead), rest) - cross(velocity, swing);
      if (slope >= 0) return shorten(path, total);
      first += std::clamp(-miss / slope, -0.5, 0.5);
    }
  }

  // There was no room to roll level between these two turns, so it tries paths that do not.
  void shorten(const BankedPath& path, double total) {
    const double first = path.peaks[0], last = path.peaks[2], limit = roll_.to_limit();
    if (std::min(std::abs(first), std::abs(last)) > 1.5 * limit) return;  // guessed already
    if (path.seconds + path.straight > bound_ + doubt_) return;
    for (const int side : {1, -1}) {
      const double one = side * first, other = side * last, nudge = 0.3 * limit;
      const double start = side * from_.bank + nudge, goal = side * to_.bank + nudge;
      const double turned = side * total + starts_[side > 0].least + goals_[side > 0].least;
      if (one > 0 && other > 0) {
        solve_three_turns(side, turned, {one, 0.4 * std::min({one, other, limit}), other});
      } else if (one > 0 || other > 0) {
        solve_three_turns(side, turned,
                          {one > 0 ? one : start, std::min(one, other), other > 0 ? other : goal});
      } else {
        solve_three_turns(side, turned, {start, one + other, goal});
      }
    }
  }

  // Newton's method on the three peaks, in a frame that is mirrored to make `side` the left.
  void solve_three_turns(int side, double turned, std::array<double, 3> peaks) {
    const End &start = starts_[side > 0], &goal = goals_[side > 0];
    const Vec drift = mirrored(drift_, side);
    const Vec span = mirrored(span_ + goal.level->offset - start.level->offset, side);
    const Vec first = mirrored(start.level->ahead, side), last = mirrored(goal.level->ahead, side);
    const double longest_step = 0.7 * roll_.to_limit() + 0.15 * per_radian_;
    auto& [x, y, z] = peaks;
    double least_miss = kInfinity;
    for (int i = 0, setbacks = 0; i < kMostIterations; ++i) {
      const Roll::State a = roll_.after(x), b = roll_.after(y), c = roll_.after(z);
      const Vec along_a = rotated(first, a.ahead), along_c = rotated(last, mirrored(c.ahead, -1));
      const Vec along_b = rotated(rotated(along_a, a.ahead), mirrored(b.ahead, -1));
      const double seconds = 2 * (x - y + z) - start.bank - goal.bank;
      const Vec rest =
          span - seconds * drift - a.chord() * along_a + b.chord() * along_b - c.chord() * along_c;
      const double unturned = turned / 2 - (a.turned - b.turned + c.turned);
      const double miss = norm(rest) + 20 * std::abs(unturned) * per_radian_;
      if (miss < tolerance_) {
        if (x < std::max(start.bank, y) || z < std::max(goal.bank, y)) return;
        return keep({seconds, {side * x, side * y, side * z}});
      }
      if (miss > 0.9 * least_miss && ++setbacks > (effort_ == Effort::kExact ? 3 : 1)) return;
      least_miss = std::min(least_miss, miss);
      const auto growth = [&](const Roll::State& turn, Vec along) {
        return (2 + 2 * turn.turn_rate * cross(turn.ahead, turn.at)) * along + 2 * drift;
      };
      const Vec by_x =
          growth(a, along_a) + a.turn_rate * left_of(a.chord() * along_a - 2 * b.chord() * along_b);
      const Vec by_y = b.turn_rate * b.chord() * left_of(along_b) - growth(b, along_b);
      const Vec by_z = growth(c, along_c) - c.turn_rate * c.chord() * left_of(along_c);
      // Cramer's rule; each column is a change of place and one of half the heading.
      const auto volume = [](Vec p, double u, Vec q, double v, Vec r, double w) {
        return u * cross(q, r) + v * cross(r, p) + w * cross(p, q);
      };
      const double u = a.turn_rate, v = -b.turn_rate, w = c.turn_rate;
      const std::array<double, 3> step{volume(rest, unturned, by_y, v, by_z, w),
                                       volume(by_x, u, rest, unturned, by_z, w),
                                       volume(by_x, u, by_y, v, rest, unturned)};
      const double whole = volume(by_x, u, by_y, v, by_z, w);
      const double largest = std::max({std::abs(step[0]), std::abs(step[1]), std::abs(step[2])});
      const double scale =
          sign(whole) / std::max({std::abs(whole), largest / longest_step, 1e-300});
      for (int k = 0; k < 3; ++k) peaks[k] += scale * step[k];
    }
  }

  // Circles say little about a path that is mostly rolling.
  void try_short_paths() {
    const double total = turn_;
    const Vec rest = span_ + to_.before.offset - from_.after.offset - soonest_ * drift_;
    const double first = wrap_from(-kPi, rough_bearing(rest) - from_.after.heading);
    const double reach = kShortPath * roll_.to_limit() * roll_.max_turn_rate();
    if (std::abs(total) > reach || std::abs(first) > reach) return;
    solve_with_straight(first, total - first);
    if (effort_ == Effort::kEstimate || bound_ < soonest_ + 2 * doubt_) return;
    const double size = soonest_ / 4;
    for (const int side : {1, -1}) {
      const double start = side * from_.bank, goal = side * to_.bank, mean = (start + goal) / 2;
      const double turned = side * total + starts_[side > 0].least + goals_[side > 0].least;
      for (const auto& [x, y, z] : {std::array{0.5, -1.0, 0.5},
                                    {1.0, 0.0, 1.0},
                                    {1.2, -0.6, 0.2},
                                    {0.2, -0.6, 1.2},
                                    {1.6, 0.8, 1.2},
                                    {1.2, 0.8, 1.6}})
        solve_three_turns(side, turned, {start + x * size, mean + y * size, goal + z * size});
    }
  }

  // The last resort, for an aircraft that rolls so slowly that every guess failed.
  void try_everywhere() {
    const double total = turn_;
    for (int laps = -2; laps <= 2; ++laps) {
      const double turned = total + laps * kTau;
      for (double first = -kTau; first < kTau; first += 0.4)
        solve_with_straight(first, turned - first);
    }
  }

  const BankedSolver& solver_;
  const Roll& roll_;
  const AirPose &from_, &to_;
  const Vec drift_;
  const double wind_;
  const Vec span_;
  const double per_radian_;  // seconds, at the limit
  const double per_turn_;    // seconds that rolling in and out adds to a turn
  // The seconds and radians by which a guess may be wrong.
  const double doubt_, slack_;
  const double tolerance_;
  const Effort effort_;
  double bound_;
  const double soonest_;
  const double turn_;  // between the headings nearest the two ends at which it can be level
  double horizon_ = kInfinity;         // no later guess is of use
  std::array<End, 2> starts_, goals_;  // for a turn to the right, and to the left
  std::array<Guess, 40> guesses_;
  int count_ = 0;
  BankedPath best_;
  std::vector<BankedPath>* all_ = nullptr;
};

BankedSolver::BankedSolver(double speed, Vec wind, double max_bank, double roll_rate)
    : airspeed(speed),
      drift((1 / speed) * wind),
      roll(speed, max_bank, roll_rate),
      wind_(norm(drift)) {
  const double limit = roll.to_limit();
  const double longest = roll.seconds_to_turn(kPi / 2 + bearing(roll.centre()));
  for (int i = 0; i <= kRollingMiddles + kHoldingMiddles; ++i) {
    const double peak = i <= kRollingMiddles
                            ? limit * (1 - 2.0 * i / kRollingMiddles)
                            : -limit - (longest - limit) * (i - kRollingMiddles) / kHoldingMiddles;
    const Roll::State turn = roll.after(peak);
    const double apart = std::abs(2 * dot(roll.centre(), turn.ahead) - turn.chord());
    middles_.push_back({peak, turn.turned, apart, 2 * (turn.turned / roll.max_turn_rate() - peak)});
    widest_apart_ = std::max(widest_apart_, apart);
  }
}

std::size_t BankedSolver::last_middle_within(double turned) const {
  const double first = middles_[kRollingMiddles].turned;
  if (turned <= first) return 0;
  const double share = (turned - first) / (middles_.back().turned - first);
  return kRollingMiddles + static_cast<std::size_t>(std::min(share, 1.0) * kHoldingMiddles);
}

double BankedSolver::heading_for(const Pose& pose) const {
  return pose.heading - std::asin(cross(pose.ahead, drift));
}

// The turn rate through the air is curvature * Vg^2 / (V cos c), for a crab angle c.
double BankedSolver::bank_for(const Pose& pose, double curvature) const {
  const double across = cross(pose.ahead, drift), crab = std::sqrt(1 - across * across);
  const double speed = crab + dot(pose.ahead, drift);
  const double seconds = roll.seconds_to_turn_at(curvature * airspeed * speed * speed / crab);
  return std::clamp(seconds / roll.to_limit(), -1.0, 1.0);
}

AirPose BankedSolver::in_air(const Pose& pose) const {
  const double across = cross(pose.ahead, drift), heading = wrap_signed(heading_for(pose));
  const Vec nose = rotated(pose.ahead, {std::sqrt(1 - across * across), -across});
  const int side = sign(pose.bank);
  const Roll::State rolled = roll.after(std::abs(pose.bank) * roll.to_limit());
  const auto level = [&](int sense) {
    const Vec ahead = rotated(nose, mirrored(rolled.ahead, sense * side));
    return AirPose::Level{sense * rotated(mirrored(rolled.at, -sense * side), ahead),
                          heading + sense * side * rolled.turned, ahead};
  };
  return {pose.at, pose.bank * roll.to_limit(), rolled.turned, level(-1), level(1)};
}

BankedPath BankedSolver::fastest(const AirPose& from, const AirPose& to, Effort effort,
                                 double faster_than) const {
  return Search(*this, from, to, effort, faster_than).run();
}

std::vector<BankedPath> BankedSolver::alternatives(const AirPose& from, const AirPose& to) const {
  std::vector<BankedPath> paths{fastest(from, to)};
  if (paths[0].seconds == kInfinity) return {};
  const double lap = kTau / roll.max_turn_rate() / (1 - norm(drift)) + 4 * roll.to_limit();
  Search(*this, from, to, Effort::kExact, paths[0].seconds + lap).run(&paths);
  std::stable_sort(paths.begin(), paths.end(),
                   [](const BankedPath& a, const BankedPath& b) { return a.seconds < b.seconds; });
  const auto is_same = [](const BankedPath& a, const BankedPath& b) {
    return std::abs(a.peaks[0] - b.peaks[0]) + std::abs(a.seconds - b.seconds) < 1e-4;
  };
  paths.erase(std::unique(paths.begin(), paths.end(), is_same), paths.end());
  return paths;
}

}  // namespace kdtspn
