#include "routing/common/neighbours.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace kdtspn {
namespace {

class KdTree {
 public:
  explicit KdTree(const std::vector<Vec>& points)
      : points_(points), order_(points.size()), axes_(points.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    build(0, static_cast<int>(points.size()));
  }

  std::vector<int> nearest(int query, std::size_t count) {
    found_.clear();
    visit(0, static_cast<int>(points_.size()), query, count);
    std::sort_heap(found_.begin(), found_.end());
    std::vector<int> indices;
    indices.reserve(found_.size());
    for (const auto& entry : found_) indices.push_back(entry.second);
    return indices;
  }

 private:
  void build(int begin, int end) {
    if (end - begin < 2) return;
    Vec spread;
    for (int i = begin; i < end; ++i) {
      const Vec offset = points_[order_[i]] - points_[order_[begin]];
      spread = spread + Vec{std::abs(offset.x), std::abs(offset.y)};
    }
    const int middle = (begin + end) / 2;
    const Vec axis = axes_[middle] = spread.x > spread.y ? Vec{1, 0} : Vec{0, 1};
    std::nth_element(order_.begin() + begin, order_.begin() + middle, order_.begin() + end,
                     [&](int a, int b) { return dot(points_[a], axis) < dot(points_[b], axis); });
    build(begin, middle);
    build(middle + 1, end);
  }

  void visit(int begin, int end, int query, std::size_t count) {
    if (begin >= end) return;
    const int middle = (begin + end) / 2;
    const Vec offset = points_[query] - points_[order_[middle]];
    const double beyond = dot(offset, axes_[middle]);
    beyond < 0 ? visit(begin, middle, query, count) : visit(middle + 1, end, query, count);
    const auto is_near = [&](double squared) {
      return found_.size() < count || squared < found_.front().first;
    };
    if (order_[middle] != query && is_near(dot(offset, offset))) {
      if (found_.size() == count) {
        std::pop_heap(found_.begin(), found_.end());
        found_.pop_back();
      }
      found_.emplace_back(dot(offset, offset), order_[middle]);
      std::push_heap(found_.begin(), found_.end());
    }
    if (!is_near(beyond * beyond)) return;
    beyond < 0 ? visit(middle + 1, end, query, count) : visit(begin, middle, query, count);
  }

  const std::vector<Vec>& points_;
  std::vector<int> order_;
  std::vector<Vec> axes_;
  std::vector<std::pair<double, int>> found_;
};

}  // namespace

std::vector<std::vector<int>> nearest_neighbours(const std::vector<Vec>& points,
                                                 std::size_t count) {
  KdTree tree(points);
  std::vector<std::vector<int>> neighbours(points.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    neighbours[i] = tree.nearest(static_cast<int>(i), count);
  return neighbours;
}

}  // namespace kdtspn
