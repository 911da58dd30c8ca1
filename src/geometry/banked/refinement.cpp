// Makes guesses at a banked path exact, by Newton's method.
#include "geometry/banked/search.hpp"

namespace kdtspn {
namespace {

constexpr double kNoTurn = 1e-9;  // radians

}  // namespace

void BankedSolver::Search::refine(const Guess& guess) {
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

void BankedSolver::Search::keep(const BankedPath& path) {
  if (all_) all_->push_back(path);
  if (path.seconds >= std::min(best_.seconds, bound_)) return;
  best_ = path;
  if (!all_) bound_ = path.seconds;
}

// Turns the straight until it points at the start of the last turn.
void BankedSolver::Search::solve_with_straight(double first, double last) {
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
void BankedSolver::Search::shorten(const BankedPath& path, double total) {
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
void BankedSolver::Search::solve_three_turns(int side, double turned, std::array<double, 3> peaks) {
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
    const double scale = sign(whole) / std::max({std::abs(whole), largest / longest_step, 1e-300});
    for (int k = 0; k < 3; ++k) peaks[k] += scale * step[k];
  }
}

// Circles say little about a path that is mostly rolling.
void BankedSolver::Search::try_short_paths() {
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
void BankedSolver::Search::try_everywhere() {
  const double total = turn_;
  for (int laps = -2; laps <= 2; ++laps) {
    const double turned = total + laps * kTau;
    for (double first = -kTau; first < kTau; first += 0.4)
      solve_with_straight(first, turned - first);
  }
}

}  // namespace kdtspn
