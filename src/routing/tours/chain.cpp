#include "routing/tours/chain.hpp"

#include <algorithm>

#include "routing/common/delay.hpp"

namespace kdtspn {
namespace {

constexpr float kForbidden = 1e30F;
constexpr double kWideSpread = 0.5;  // a round this wide also tries the other side of an area
constexpr int kMostCollisions = 3;   // on one leg in one round, before it keeps to what is clear

}  // namespace

std::optional<Spot> spot_on_leg(const Tours& tours, int home, const Hop& hop, const Leg& leg) {
  const Area& area = tours.problem().sites[home].area;
  if (!leg.has_track()) return std::nullopt;
  const Track& track = tours.router().track(hop, leg);
  if (!area.touched_by(track)) return std::nullopt;
  const Area::Contact contact = area.contact(track);
  return Spot{track[contact.piece].pose_at(contact.at)};
}

void Chain::start(const std::vector<int>& sites, bool is_ring, Random& random) {
  const Tours& tours = *tours_;
  const Problem& problem = tours.problem();
  const bool curved = tours.router().is_curved();
  tour_ = tours[sites[0]].tour;
  rho_ = curved ? problem.fleet[tour_].rho : 0;
  frame_ = {tours[sites[sites.size() / 2]].spot.pose.at, curved ? 1 / rho_ : 1};
  size_ = sites.size();
  if (slots_.size() < size_) slots_.resize(size_);
  for (std::size_t i = 0; i < size_; ++i) {
    Slot& slot = slots_[i];
    const Site& site = problem.sites[sites[i]];
    slot.site = sites[i];
    slot.is_fixed = (!is_ring && (i == 0 || i + 1 == size_)) || site.is_fixed() ||
                    (!curved && site.area.is_point());
    slot.moved = false;
    slot.choices[0] = tours[slot.site].spot.choice();
    slot.shared_in = slot.shared_out = std::nullopt;
    if (slot.is_fixed) {
      slot.choices.fill(slot.choices[0]);
      slot.stage = frame_.repeat(tours[slot.site].spot.pose);
    }
    if (i == 0) continue;
    Slot& before = slots_[i - 1];
    const Tours::Waypoint& from = tours[before.site];
    before.held_cost = static_cast<float>(
        frame_.scale *
        (from.leg.length + (from.next == slot.site ? 0 : tours[from.next].leg.length)));
    if (is_windy())
      before.held_cost += wind_cost(before, slot, from.spot.pose.at, tours[slot.site].spot.pose.at);
    share_circle(before, slot, random);
  }
  if (is_ring) slots_[0].shared_in = slots_[size_ - 1].shared_in;
}

// Two waypoints are often best on one turning circle. Random draws never hit that exactly, and
// nearly all that come close need a whole extra turn; so it is offered as it stands.
void Chain::share_circle(Slot& a, Slot& b, Random& random) {
  const Site& first = tours_->problem().sites[a.site];
  const Site& second = tours_->problem().sites[b.site];
  if (a.is_fixed || b.is_fixed || !first.is_grazed() || !second.is_grazed()) return;
  if (!first.area.is_round() || !second.area.is_round()) return;
  const Vec span = second.area.centre() - first.area.centre();
  const double near = first.area.radius() + rho_;
  const double far = second.area.radius() + rho_;
  const double apart = norm(span);
  if (apart >= near + far || apart <= std::abs(near - far)) return;

  const Pose& from = (*tours_)[a.site].spot.pose;
  int turn = sign(cross(from.ahead, span));
  if (!second.area.is_point() && b.choices[0].side != 0) turn = -b.choices[0].side;
  if (!first.area.is_point() && a.choices[0].side != 0) turn = -a.choices[0].side;
  if (rho_ == 0) turn = sign(cross(span, from.at - first.area.centre()));
  if (first.area.is_point() && second.area.is_point() && random.chance(0.25)) {
    a.shared_out = b.shared_in = graze(first.area, bearing(span), 1);  // one straight line
    return;
  }
  const double along = (near * near - far * far + apart * apart) / (2 * apart);
  const double across = turn * std::sqrt(std::max(near * near - along * along, 0.0));
  const Vec centre = (along / apart) * span + (across / apart) * left_of(span);
  a.shared_out = {-turn, bearing(centre), {}};
  b.shared_in = {-turn, bearing(centre - span), {}};
}

void Chain::draw(Slot& slot, double spread, Random& random) {
  const Site& site = tours_->problem().sites[slot.site];
  const Area& area = site.area;
  const Choice held = slot.choices[0];
  int count = kChoices;
  const auto offer = [&](const Choice& choice) { slot.choices[--count] = choice; };

  for (const std::optional<Choice>& shared : {slot.shared_in, slot.shared_out}) {
    if (!shared) continue;
    const bool is_near = rho_ == 0 || shared->side == held.side;
    if (spread >= kWideSpread ||
        (is_near && std::abs(wrap_signed(shared->angle - held.angle)) < 2 * spread))
      offer(*shared);
  }
  const bool is_cramped = rho_ > 0 && site.room < rho_ && !area.is_point() && random.chance(0.3);
  const bool is_free = !site.is_grazed() || (held.side == 0 && !area.is_point());
  const bool tries_other_side = rho_ > 0 && spread >= kWideSpread && area.radius() < 2 * rho_;
  Choice middle = held;
  if (is_free || is_cramped || tries_other_side || held.side == 0) {
    Pose pose{held.at, held.angle + held.side * kPi / 2};
    if (held.side != 0 && (is_cramped || !area.is_round())) pose = realise(area, held).pose;
    const int side = held.side != 0 ? held.side : random.side();
    if (held.side == 0) middle = graze(area, pose.heading, side);
    if (tries_other_side && site.is_grazed()) {
      const double swerve = area.is_point() ? kPi : spread;
      offer(graze(area, pose.heading + swerve * random.symmetric(), -side));
    }
    const int grazing = !site.is_grazed() ? 0 : is_free ? 2 : is_cramped ? 2 : kChoices;
    while (count > 1 + grazing) {
      const Vec nudge = (spread * area.radius()) * Vec{random.symmetric(), random.symmetric()};
      const double heading = site.heading.value_or(pose.heading + spread * random.symmetric());
      offer({0, heading, area.nearest_to(pose.at + nudge)});
    }
  }
  // The rest are spread evenly along the rim, with one random shift.
  const double step = 2 * spread / std::max(count - 1, 1);
  const double first = middle.angle - spread + step * random.uniform();
  for (int i = 1; i < count; ++i) slot.choices[i] = {middle.side, first + step * (i - 1), {}};
  fill_stage(frame_, area, slot.choices, slot.stage);
}

const Detour* Chain::detour_between(const Slot& from, const Slot& to) const {
  const Tours::Waypoint& waypoint = (*tours_)[from.site];
  return waypoint.next == to.site ? waypoint.leg.detour.get() : nullptr;
}

// The batch gives lengths. What the wind adds is much the same for a leg as for its chord.
float Chain::wind_cost(const Slot& from, const Slot& to, Vec start, Vec end) const {
  const Problem& problem = tours_->problem();
  if (problem.sites[from.site].ends_open_tour) return 0;
  return static_cast<float>(frame_.scale * problem.fleet[tour_].speed *
                            wind_delay(problem, tour_, to.site, start, end));
}

// The same for all the choices at once, in a form that vectorises.
void Chain::add_wind(Slot& from, const Slot& to) const {
  const Problem& problem = tours_->problem();
  const Aircraft& aircraft = problem.fleet[tour_];
  if (problem.sites[from.site].ends_open_tour) return;
  const Vec downwind = aircraft.pace.downwind();
  const Vec scales = aircraft.speed * aircraft.pace.even_paces();
  const float east = static_cast<float>(downwind.x), north = static_cast<float>(downwind.y);
  const float along = static_cast<float>(scales.x * scales.x - scales.y * scales.y);
  const float across = static_cast<float>(scales.y * scales.y);
  float drifts[kChoices] = {};
  for (int j = 0; j < kChoices && problem.sites[to.site].ends_open_tour; ++j) {
    const Vec end = frame_.origin + (1 / frame_.scale) * Vec{to.stage.x[j], to.stage.y[j]};
    drifts[j] = wind_cost(from, to, end, end);
  }
  for (int i = 0; i < kChoices; ++i) {
    float added[kChoices];
    for (int j = 0; j < kChoices; ++j) {
      const float x = to.stage.x[j] - from.stage.x[i], y = to.stage.y[j] - from.stage.y[i];
      const float squared = x * x + y * y, down = x * east + y * north;
      added[j] = std::sqrt(across * squared + along * down * down) - std::sqrt(squared) + drifts[j];
    }
    for (int j = 0; j < kChoices; ++j) from.costs[kChoices * i + j] += added[j];
  }
}

void Chain::measure(Slot& from, const Slot& to) {
  const Problem& problem = tours_->problem();
  const Detour* detour = detour_between(from, to);
  if (problem.sites[from.site].ends_open_tour) {
    std::fill_n(from.costs, kChoices * kChoices, 0.F);
  } else if (rho_ == 0) {
    problem.batch.straight_grid(from.stage, to.stage, from.costs);
    if (is_windy()) add_wind(from, to);
    return;
  } else if (detour || from.is_fixed || to.is_fixed) {
    // These costs are a sum of one term for each end, so two rows of lengths give them all.
    const Stage starts[2] = {from.stage, detour ? frame_.repeat(detour->gates.back()) : from.stage};
    const Stage ends[2] = {detour ? frame_.repeat(detour->gates.front()) : to.stage, to.stage};
    float lengths[2 * kChoices];
    problem.batch.dubins_pairs(starts, ends, 2, lengths);
    if (!detour) std::fill_n(lengths + (from.is_fixed ? 0 : kChoices), kChoices, 0.F);
    const float inner = detour ? static_cast<float>(frame_.scale * detour->inner_length) : 0;
    for (int i = 0; i < kChoices; ++i) {
      for (int j = 0; j < kChoices; ++j)
        from.costs[kChoices * i + j] = lengths[i] + inner + lengths[kChoices + j];
    }
  } else {
    problem.batch.dubins_grid(from.stage, to.stage, from.costs);
  }
  if (is_windy()) add_wind(from, to);
  from.costs[0] = from.held_cost;
  from.cleared = 1;
  from.collisions = 0;
  // A fixed slot has one choice, eight times over; only the first counts.
  if (to.is_fixed) {
    for (int i = 0; i < kChoices; ++i)
      std::fill_n(from.costs + kChoices * i + 1, kChoices - 1, kForbidden);
  }
}

float Chain::propagate(int first_choice, bool is_ring) {
  using Half = float __attribute__((vector_size(2 * kChoices), may_alias));
  std::fill_n(slots_[0].reach, kChoices, kForbidden);
  slots_[0].reach[first_choice] = 0;
  for (std::size_t s = 0; s + 1 < size_; ++s) {
    const Slot& slot = slots_[s];
    const Half* costs = reinterpret_cast<const Half*>(slot.costs);
    Half* next = reinterpret_cast<Half*>(slots_[s + 1].reach);
    for (int half = 0; half < 2; ++half) {
      Half best = slot.reach[0] + costs[half];
      for (int i = 1; i < kChoices; ++i) {
        const Half length = slot.reach[i] + costs[2 * i + half];
        best = length < best ? length : best;
      }
      next[half] = best;
    }
  }
  return slots_[size_ - 1].reach[is_ring ? first_choice : 0];
}

void Chain::pick(bool is_ring) {
  int first_choice = 0;
  if (is_ring && !slots_[0].is_fixed) {
    float least = kForbidden;
    for (int choice = 0; choice < kChoices; ++choice) {
      const float length = propagate(choice, true);
      if (length < least) {
        least = length;
        first_choice = choice;
      }
    }
  }
  propagate(first_choice, is_ring);
  slots_[size_ - 1].picked = first_choice;
  for (std::size_t s = size_ - 1; s-- > 0;) {
    Slot& slot = slots_[s];
    const float* costs = slot.costs + slots_[s + 1].picked;
    float least = slot.reach[0] + costs[0];
    int picked = 0;
    for (int i = 1; i < kChoices; ++i) {
      const float length = slot.reach[i] + costs[kChoices * i];
      picked = length < least ? i : picked;
      least = std::min(length, least);
    }
    slot.picked = picked;
  }
}

// The batch knows nothing of forbidden areas, so the picked legs are checked afterwards.
bool Chain::forbid_collisions() {
  const Problem& problem = tours_->problem();
  const Roadmap& roadmap = problem.roadmap(tour_);
  bool found = false;
  for (std::size_t s = 0; s + 1 < size_; ++s) {
    Slot& from = slots_[s];
    const Slot& to = slots_[s + 1];
    const int entry = kChoices * from.picked + to.picked;
    if ((from.cleared >> entry & 1) || problem.sites[from.site].ends_open_tour) continue;
    const double longest = is_windy() ? kInfinity : rho_ * from.costs[entry];
    if (!tours_->router().may_collide(from.site, to.site, longest)) continue;
    const Pose start = realise(problem.sites[from.site].area, from.choices[from.picked]).pose;
    const Pose end = realise(problem.sites[to.site].area, to.choices[to.picked]).pose;
    const Detour* detour = detour_between(from, to);
    const double length = detour ? roadmap.clear_length(start, detour->gates.front()) +
                                       roadmap.clear_length(detour->gates.back(), end)
                                 : roadmap.clear_length(start, end);
    if (length < kInfinity) {
      from.cleared |= std::uint64_t{1} << entry;
      continue;
    }
    found = true;
    from.costs[entry] = kForbidden;
    if (++from.collisions < kMostCollisions) continue;
    for (int i = 0; i < kChoices * kChoices; ++i) {
      if (!(from.cleared >> i & 1)) from.costs[i] = kForbidden;
    }
  }
  return found;
}

Leg Chain::join(const Slot& from, const Spot& start, const Slot& to, const Spot& end) const {
  if (tours_->problem().sites[from.site].ends_open_tour) return {};
  const Hop hop{tour_, from.site, to.site, start.pose, end.pose};
  Leg leg = tours_->router().sketch(hop);
  if (rho_ == 0 || leg.has_track()) return leg;
  const Detour* detour = detour_between(from, to);
  return detour ? tours_->router().through(hop, detour->gates)
                : tours_->router().resolve(hop, false);
}

// Measures the new chain exactly, and keeps it if it is quicker.
bool Chain::apply(bool is_ring) {
  Tours& tours = *tours_;
  if (is_ring) slots_[size_ - 1].moved = slots_[0].moved;
  spots_.resize(size_);
  legs_.resize(size_);
  for (std::size_t s = 0; s < size_; ++s) {
    const Slot& slot = slots_[s];
    spots_[s] = slot.moved ? realise(tours.problem().sites[slot.site].area, slot.choices[0])
                           : tours[slot.site].spot;
  }
  const auto metres = [&](const Leg& leg) {
    return leg.length + leg.delay * tours.problem().fleet[tour_].speed;
  };
  double gain = 0;
  std::optional<Spot> home_spot;
  for (std::size_t s = 0; s + 1 < size_; ++s) {
    const Slot& from = slots_[s];
    const Slot& to = slots_[s + 1];
    if (!from.moved && !to.moved) continue;
    legs_[s] = join(from, spots_[s], to, spots_[s + 1]);
    const Hop hop{tour_, from.site, to.site, spots_[s].pose, spots_[s + 1].pose};
    tours.router().time(hop, legs_[s]);
    gain += metres(tours[from.site].leg) - metres(legs_[s]);
    const int home = tours[from.site].next;
    if (home == to.site) continue;
    gain += metres(tours[home].leg);
    home_spot = spot_on_leg(tours, home, hop, legs_[s]);
    if (!home_spot) return false;
  }
  if (!(gain > 0)) return true;
  for (std::size_t s = 0; s < size_; ++s) {
    if (slots_[s].moved) tours.set_spot(slots_[s].site, spots_[s]);
  }
  for (std::size_t s = 0; s + 1 < size_; ++s) {
    if (!slots_[s].moved && !slots_[s + 1].moved) continue;
    const int next = tours[slots_[s].site].next;
    if (next == slots_[s + 1].site) {
      tours.set_leg(slots_[s].site, std::move(legs_[s]));
    } else {
      tours.set_spot(next, *home_spot);
      tours.sketch_leg(slots_[s].site);
      tours.sketch_leg(next);
    }
  }
  return true;
}

bool Chain::improve(Tours& tours, const std::vector<int>& sites, bool is_ring, const Spread& spread,
                    Random& random) {
  tours_ = &tours;
  start(sites, is_ring, random);
  const bool checks_airspace = rho_ > 0 && !tours.problem().airspace.is_open();
  double reach = spread.first;
  for (int round = 0; round < spread.rounds; ++round, reach *= spread.shrink) {
    for (std::size_t s = 0; s + 1 < size_; ++s) {
      if (!slots_[s].is_fixed) draw(slots_[s], reach, random);
    }
    if (is_ring) {
      slots_[size_ - 1].choices = slots_[0].choices;
      slots_[size_ - 1].stage = slots_[0].stage;
    }
    for (std::size_t s = 0; s + 1 < size_; ++s) measure(slots_[s], slots_[s + 1]);
    do {
      pick(is_ring);
    } while (checks_airspace && forbid_collisions());
    for (std::size_t s = 0; s < size_; ++s) {
      Slot& slot = slots_[s];
      if (s + 1 < size_) slot.held_cost = slot.costs[kChoices * slot.picked + slots_[s + 1].picked];
      if (slot.is_fixed || slot.picked == 0) continue;
      slot.choices[0] = slot.choices[slot.picked];
      slot.moved = true;
    }
  }
  return apply(is_ring);
}

}  // namespace kdtspn
