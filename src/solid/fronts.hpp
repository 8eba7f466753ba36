#pragma once

#include "geometry/tree.hpp"
#include "heat/crack_faces.hpp"
#include "solid/cells.hpp"

namespace ltn::solid {

/// A tip of a crack, or a point of its front in 3D, with the tube round it that is integrated over.
struct FrontPoint {
  int crack = 0;
  int kind = 0;  ///< of the material there, as `Cells::kind` has it
  Point place;
  /// Its columns are the way ahead, the normal, and the tangent of the front.
  Matrix3 axes;
  double curvature = 0;  ///< of the front, positive for a penny
  double size = 0;       ///< of the cells there
  double radius = 0, half_length = 0;
  std::string obstacle;  ///< what is too near for the tube, if anything is

  /// A place, in axes that follow the front.
  struct Local {
    double ahead, off, along;
    Matrix3 axes;
    double bending;  ///< of the circle round the front's centre that passes through the place
  };
  Local local(const Point& x) const;

  /// 1 at the point, and 0 outside the tube.
  double weight(const Point& x) const;
};

/// Where the open parts of the cracks end. Every rank holds all of it.
struct Fronts {
  /// Collective.
  Fronts(const space::Discretisation& discretisation, const heat::CrackFaces& faces,
         const Cells& cells, const heat::CrackFaces::Clock& clock);

  /// 1 or −1, for the side of the crack that a place is on.
  double side_of(const FrontPoint& point, const Point& x) const;

  std::vector<FrontPoint> points;
  /// For each, the area by which the crack grows if its front moves by `weight`.
  std::vector<double> areas;
  /// This rank's cells that reach into each tube.
  std::vector<std::vector<int>> cells_of;

 private:
  std::vector<Facet> behind_;  // the open faces in the tubes
  PointTree centres_;
};

}  // namespace ltn::solid
