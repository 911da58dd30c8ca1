// A convex place that a path must touch: a point, a disk or a convex polygon.
#pragma once

#include <optional>
#include <vector>

#include "geometry/piece.hpp"

namespace kdtspn {

class Area {
 public:
  // A path this close, in metres, touches the area.
  static constexpr double kTouch = 1e-6;

  Area(Vec centre, double radius) : centre_(centre), radius_(radius), inner_radius_(radius) {}
  explicit Area(std::vector<Vec> anticlockwise_corners);

  // The area lies within radius() of centre().
  Vec centre() const { return centre_; }
  double radius() const { return radius_; }
  // The disk of this radius about centre() lies within the area.
  double inner_radius() const { return inner_radius_; }
  bool is_point() const { return radius_ == 0; }
  bool is_round() const { return corners_.empty(); }

  // `point` itself when it is inside.
  Vec nearest_to(Vec point) const;

  // The rim is the boundary together with its outward normals, walked by one parameter: the
  // normal's angle on a disk, and turning at a corner or sliding along an edge on a polygon.
  struct RimPoint {
    Vec at;
    double normal;
  };
  RimPoint rim_point(double rim) const;
  double rim_facing(double normal) const;

  // From a pose in the area: the metres that it stays there at this curvature, perhaps for ever.
  double run_inside(const Pose& pose, double curvature) const;
  // The centre, near `wanted`, of a disk that lies within the area. A polygon looks for it on the
  // way to `deep`, a point well inside.
  std::optional<Vec> holding_disk(Vec wanted, double radius, Vec deep) const;

  bool touched_by(const Track& track) const;

  // Where a track comes closest, and of those places one near the centre.
  struct Contact {
    std::size_t piece = 0;
    Vec at;
  };
  Contact contact(const Track& track) const;

 private:
  // The distance from a point to the nearest edge's line; negative outside.
  double polygon_depth(Vec point) const;
  bool polygon_contains(Vec point) const;
  Piece::Nearest nearest_to_polygon(const Piece& piece) const;

  Vec centre_;
  double radius_ = 0;
  double inner_radius_ = kInfinity;
  std::vector<Vec> corners_;
  std::vector<double> normals_;  // rising; corner i turns from normals_[i] to normals_[i + 1]
  std::vector<double> knots_;    // the rim parameter at which corner i starts to turn
};

}  // namespace kdtspn
