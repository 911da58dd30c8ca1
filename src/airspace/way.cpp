#include "airspace/way.hpp"

#include <algorithm>
#include <tuple>

#include "geometry/batch/frame.hpp"

namespace kdtspn {
namespace {

constexpr int kNoNode = -1;
constexpr double kBlindReach = 3;  // in rho: a stop of many poses is tried from this near unseen
// The search counts Dubins lengths. A banked path may be longer by this share, and two rho.
constexpr double kBankedExcess = 0.5;

struct Attempt {
  double greed;
  int most_expansions;  // for each leg
};
constexpr Attempt kAttempts[3][3] = {
    {{1.2, 100}, {2, 400}, {3, 3000}},        // Effort::kEstimate
    {{1.1, 60}, {1.6, 150}, {2.5, 400}},      // Effort::kQuick
    {{1.01, 400}, {1.5, 1000}, {2.5, 5000}},  // Effort::kThorough
};

// A gate or a stop's pose, on the way to stop number `bound_for`.
struct Node {
  int bound_for;
  int gate;  // kNoNode for a pose of the stop before
  int pose;
  float to_go = 0;                                         // at least
  float reached = std::numeric_limits<float>::infinity();  // by a link known to be clear
  int parent = kNoNode;
  bool is_closed = false;
};

// A link is checked only when it is the most promising of all, since most are never needed.
struct Offer {
  float estimate;
  float reached;
  int serial;  // breaks ties in a way that does not depend on which links are known
  int node;
  int parent;
  const Roadmap::Link* link;  // null unless both ends are gates

  bool operator<(const Offer& other) const {
    return std::tie(estimate, reached, serial) >
           std::tie(other.estimate, other.reached, other.serial);
  }
};

class WayFinder {
 public:
  enum class Outcome { kFound, kNoWay, kGaveUp };

  // What is still to go counts `greed` times. Above 1 the search is quicker and the way longer.
  Outcome run(const Roadmap& roadmap, const std::vector<Stop>& stops, double shorter_than,
              double greed, bool is_backwards, int most_expansions, std::int64_t& expansions) {
    flies_backwards_ = is_backwards && roadmap.steering.banked();
    start(roadmap, stops, shorter_than, greed);
    for (int done = 0; !offers_.empty();) {
      std::pop_heap(offers_.begin(), offers_.end());
      const Offer offer = offers_.back();
      offers_.pop_back();
      if (nodes_[offer.node].is_closed || !is_clear(offer)) continue;
      Node& node = nodes_[last_ = offer.node];
      node.is_closed = true;
      node.reached = offer.reached;
      node.parent = offer.parent;
      if (node.bound_for == static_cast<int>(stops.size())) return Outcome::kFound;
      if (++done > most_expansions) return Outcome::kGaveUp;
      ++expansions;
      offer_next_stop(offer.node);
      offer_gates(offer.node);
    }
    return Outcome::kNoWay;
  }

  Way way() const {
    Way way{std::vector<int>(stops_->size()),
            {stops_->size() - 1, std::vector<Pose>()},
            nodes_[last_].reached};
    for (int index = last_; index != kNoNode; index = nodes_[index].parent) {
      const Node& node = nodes_[index];
      if (node.gate == kNoNode) {
        way.picked[node.bound_for - 1] = node.pose;
      } else {
        way.gates[node.bound_for - 1].push_back(roadmap_->gate(node.gate));
      }
    }
    for (std::vector<Pose>& gates : way.gates) std::reverse(gates.begin(), gates.end());
    return way;
  }

 private:
  struct Arrival {
    int gate;
    float length;
    const Roadmap::Link* link;
  };

  void start(const Roadmap& roadmap, const std::vector<Stop>& stops, double shorter_than,
             double greed) {
    for (const Node& node : nodes_) {
      if (node.gate != kNoNode) gate_nodes_[node.bound_for][node.gate] = kNoNode;
    }
    roadmap_ = &roadmap;
    stops_ = &stops;
    bound_ = static_cast<float>(shorter_than);
    greed_ = static_cast<float>(greed);
    serial_ = 0;
    nodes_.clear();
    offers_.clear();
    const int count = static_cast<int>(stops.size());
    gate_nodes_.resize(std::max<std::size_t>(gate_nodes_.size(), count));
    seen_.resize(std::max<std::size_t>(seen_.size(), count));
    has_looked_.assign(count, false);
    beyond_.assign(count, 0);
    for (int i = count - 1; i > 0; --i) {
      gate_nodes_[i].resize(std::max(gate_nodes_[i].size(), roadmap.gate_count()), kNoNode);
      const double apart = distance(stops[i - 1].centre, stops[i].centre);
      beyond_[i - 1] = beyond_[i] + std::max(apart - stops[i - 1].radius - stops[i].radius, 0.0);
    }
    first_nodes_.clear();
    for (int i = 0; i < count; ++i) {
      const int first = static_cast<int>(nodes_.size());
      first_nodes_.push_back(first);
      const int poses = std::max(static_cast<int>(stops[i].poses.size()), 1);
      for (int pose = 0; pose < poses; ++pose)
        nodes_.push_back({i + 1, kNoNode, pose, static_cast<float>(beyond_[i])});
      if (i + 1 < count && !stops[i].poses.empty()) estimate_from(first);
      for (int pose = 0; i == 0 && pose < poses; ++pose) offer(first + pose, kNoNode, 0, nullptr);
    }
  }

  // Null where any heading will do.
  const Pose* pose_of(const Node& node) const {
    if (node.gate != kNoNode) return &roadmap_->gate(node.gate);
    const Stop& stop = (*stops_)[node.bound_for - 1];
    return stop.poses.empty() ? nullptr : &stop.poses[node.pose];
  }
  Vec place_of(const Node& node) const {
    const Pose* pose = pose_of(node);
    return pose ? pose->at : (*stops_)[node.bound_for - 1].centre;
  }

  // Sets `to_go` of the nodes from `first` on, which are all bound for one stop.
  void estimate_from(std::size_t first) {
    if (first == nodes_.size()) return;
    const Stop& stop = (*stops_)[nodes_[first].bound_for];
    const double beyond = beyond_[nodes_[first].bound_for];
    if (stop.poses.empty()) {
      for (std::size_t i = first; i < nodes_.size(); ++i)
        nodes_[i].to_go = static_cast<float>(distance(place_of(nodes_[i]), stop.centre));
      return;
    }
    const double rho = roadmap_->rho();
    const Frame frame{stop.centre, 1 / rho};
    const bool is_one_pose = stop.poses.size() == 1;
    poses_.resize(nodes_.size() - first);
    for (std::size_t i = first; i < nodes_.size(); ++i) {
      const Pose& pose = *pose_of(nodes_[i]);
      poses_.put(i - first, frame, is_one_pose ? reversed(pose) : pose);
    }
    const float* lengths =
        is_one_pose ? poses_.lengths_from(roadmap_->batch, frame.local(reversed(stop.poses[0])))
                    : poses_.lengths_to_origin(roadmap_->batch,
                                               static_cast<float>(stop.radius / rho + 1e-4));
    for (std::size_t i = first; i < nodes_.size(); ++i)
      nodes_[i].to_go = static_cast<float>(rho * lengths[i - first] + beyond);
  }

  void offer(int index, int parent, float reached, const Roadmap::Link* link) {
    Node& node = nodes_[index];
    ++serial_;
    if (node.is_closed || reached > node.reached || !(reached + node.to_go < bound_)) return;
    if (link && link->state(flies_backwards_) == Roadmap::Link::kClear) node.reached = reached;
    offers_.push_back({reached + greed_ * node.to_go, reached, serial_, index, parent, link});
    std::push_heap(offers_.begin(), offers_.end());
  }

  bool is_clear(const Offer& offer) const {
    if (offer.parent == kNoNode) return true;
    const Node& parent = nodes_[offer.parent];
    const Pose* from = pose_of(parent);
    const Pose* to = pose_of(nodes_[offer.node]);
    if (!from || !to)
      return roadmap_->airspace.clears(Piece::line(place_of(parent), place_of(nodes_[offer.node])));
    using Link = Roadmap::Link;
    const Link::Check known = offer.link ? offer.link->state(flies_backwards_) : Link::kPending;
    if (known != Link::kPending) return known == Link::kClear;
    // Single precision may have overlooked a whole circle.
    const double length = offer.link ? offer.link->length : offer.reached - parent.reached;
    double most = length + roadmap_->rho() + 1e-5 * (offer.link ? length : offer.reached);
    if (roadmap_->steering.banked()) most += kBankedExcess * length + 2 * roadmap_->rho();
    const bool is_clear = (flies_backwards_ ? roadmap_->clear_length(reversed(*to), reversed(*from))
                                            : roadmap_->clear_length(*from, *to)) < most;
    if (offer.link) {
      offer.link->checks[flies_backwards_].store(is_clear ? Link::kClear : Link::kBlocked,
                                                 std::memory_order_relaxed);
    }
    return is_clear;
  }

  void offer_next_stop(int index) {
    const Node node = nodes_[index];
    const Stop& stop = (*stops_)[node.bound_for];
    const int first = first_nodes_[node.bound_for];
    const Pose* from = pose_of(node);
    const Piece straight = Piece::line(place_of(node), stop.centre);
    if (stop.poses.empty()) {
      if (!from || dot(stop.centre - from->at, from->ahead) >= 0)
        offer(first, index, node.reached + static_cast<float>(straight.length), nullptr);
      return;
    }
    const double rho = roadmap_->rho();
    if (stop.poses.size() > 1 && straight.length > kBlindReach * rho + stop.radius &&
        !roadmap_->airspace.clears(Piece::line(from->at, stop.poses[0].at))) {
      return;
    }
    const Frame frame{stop.centre, 1 / rho};
    poses_.resize(stop.poses.size());
    for (std::size_t i = 0; i < stop.poses.size(); ++i) poses_.put(i, frame, stop.poses[i]);
    const float* lengths = poses_.lengths_from(roadmap_->batch, frame.local(*from));
    for (int i = 0; i < static_cast<int>(stop.poses.size()); ++i)
      offer(first + i, index, node.reached + static_cast<float>(rho * lengths[i]), nullptr);
  }

  // A stop's poses are not in the roadmap, so their links are listed anew for each way.
  void list_arrivals_from_stop(const Node& node) {
    const int number = node.bound_for - 1;
    const Stop& stop = (*stops_)[number];
    std::vector<int>& seen = seen_[number];
    if (!has_looked_[number]) {
      has_looked_[number] = true;
      const Stop& next = (*stops_)[node.bound_for];
      const double room = bound_ - beyond_[node.bound_for] + stop.radius + next.radius;
      roadmap_->sight().gates_seen(place_of(node), room, seen);
      const auto is_too_far = [&](int gate) {
        const Vec at = roadmap_->gate(gate).at;
        return distance(stop.centre, at) + distance(at, next.centre) > room;
      };
      seen.erase(std::remove_if(seen.begin(), seen.end(), is_too_far), seen.end());
    }
    const Pose* from = pose_of(node);
    if (!from) {
      for (const int gate : seen) {
        const Vec span = roadmap_->gate(gate).at - stop.centre;
        if (dot(span, roadmap_->gate(gate).ahead) >= 0)
          arrivals_.push_back({gate, static_cast<float>(norm(span)), nullptr});
      }
      return;
    }
    const Frame frame{from->at, 1 / roadmap_->rho()};
    poses_.resize(seen.size());
    for (std::size_t i = 0; i < seen.size(); ++i) poses_.put(i, frame, roadmap_->gate(seen[i]));
    const float* lengths = poses_.lengths_from(roadmap_->batch, frame.local(*from));
    for (std::size_t i = 0; i < seen.size(); ++i)
      arrivals_.push_back({seen[i], static_cast<float>(roadmap_->rho() * lengths[i]), nullptr});
  }

  void offer_gates(int index) {
    const Node node = nodes_[index];
    arrivals_.clear();
    if (node.gate == kNoNode) {
      list_arrivals_from_stop(node);
    } else {
      const std::vector<Roadmap::Link>& links = roadmap_->links_from(node.gate);
      arrivals_.resize(links.size());
      std::size_t count = 0;
      for (const Roadmap::Link& link : links) {
        arrivals_[count] = {link.gate, link.length, &link};
        count += link.state(flies_backwards_) != Roadmap::Link::kBlocked;
      }
      arrivals_.resize(count);
    }
    std::vector<int>& gate_nodes = gate_nodes_[node.bound_for];
    const std::size_t first_new = nodes_.size();
    for (const Arrival& arrival : arrivals_) {
      if (gate_nodes[arrival.gate] != kNoNode) continue;
      gate_nodes[arrival.gate] = static_cast<int>(nodes_.size());
      nodes_.push_back({node.bound_for, arrival.gate, 0});
    }
    estimate_from(first_new);
    for (const Arrival& arrival : arrivals_)
      offer(gate_nodes[arrival.gate], index, node.reached + arrival.length, arrival.link);
  }

  const Roadmap* roadmap_ = nullptr;
  const std::vector<Stop>* stops_ = nullptr;
  bool flies_backwards_ = false;  // a link is checked as it will be flown
  float bound_ = 0;
  float greed_ = 1;
  int last_ = kNoNode;
  int serial_ = 0;
  std::vector<Node> nodes_;
  std::vector<Offer> offers_;  // a heap
  std::vector<Arrival> arrivals_;
  PoseRow poses_;
  // For each stop:
  std::vector<int> first_nodes_;
  std::vector<double> beyond_;                // the least length from it to the last
  std::vector<std::vector<int>> gate_nodes_;  // of the gates on the way to it
  std::vector<std::vector<int>> seen_;        // the gates in view from it
  std::vector<bool> has_looked_;
};

std::vector<Stop> backwards(std::vector<Stop> stops) {
  std::reverse(stops.begin(), stops.end());
  for (Stop& stop : stops) {
    for (Pose& pose : stop.poses) pose = reversed(pose);
  }
  return stops;
}

Way backwards(Way way) {
  std::reverse(way.picked.begin(), way.picked.end());
  std::reverse(way.gates.begin(), way.gates.end());
  for (std::vector<Pose>& gates : way.gates) gates = reversed(std::move(gates));
  return way;
}

}  // namespace

// Attempts grow greedier, and alternate in direction: a goal in a pocket shows as such only from
// its own side.
std::optional<Way> find_way(const Roadmap& roadmap, const std::vector<Stop>& stops,
                            double shorter_than, Effort effort, std::int64_t& expansions) {
  thread_local WayFinder finder;
  bool is_backwards = false;
  for (const auto& [greed, most_expansions] : kAttempts[static_cast<int>(effort)]) {
    const std::vector<Stop> turned = is_backwards ? backwards(stops) : std::vector<Stop>();
    const auto outcome =
        finder.run(roadmap, is_backwards ? turned : stops, shorter_than, greed, is_backwards,
                   most_expansions * static_cast<int>(stops.size() - 1), expansions);
    if (outcome == WayFinder::Outcome::kNoWay) break;
    if (outcome == WayFinder::Outcome::kFound)
      return is_backwards ? backwards(finder.way()) : finder.way();
    is_backwards = !is_backwards;
  }
  return std::nullopt;
}

}  // namespace kdtspn
