#pragma once

#include <array>
#include <span>
#include <vector>

#include "bonds/cloud.hpp"
#include "space/element.hpp"

namespace ltn::bonds {

/// A cell at a wall, which adds a share θ of its finite element stiffness to the bonds.
struct CellTerm {
  Shape shape = Shape::triangle;
  std::array<int, max_corners> corners{};  ///< indices into `Cloud::points`
  double share = 0.05;                     ///< starts small
  bool fixed = false;                      ///< at 1, as finite elements alone serve here

  std::span<const int> points() const { return std::span(corners).first(corner_count(shape)); }
  /// Between the images of its corners.
  space::Element element(const Cloud& cloud) const {
    space::Element result{shape, 1, {}};
    for (std::size_t i = 0; i < points().size(); ++i)
      result.corners[i] = cloud.points()[corners[i]].image;
    return result;
  }
  /// Fills ∫ ∇φᵢ·∇φⱼ row by row. About an axis the integrand has the radius over its mean too.
  void stiffness(const Cloud& cloud, bool axisymmetric, std::span<double> result) const;
};

/// The place, and not the image, of a point of a cell term's rule.
inline Point place_of(const Cloud& cloud, const CellTerm& cell, const space::CellPoint& at) {
  Point place;
  for (std::size_t i = 0; i < cell.points().size(); ++i)
    place += at.hat[i] * cloud.points()[cell.corners[i]].place;
  return place;
}

/// Its centre of mass, as a place.
inline Point centre_of(const Cloud& cloud, const CellTerm& cell) {
  std::vector<space::CellPoint> rule;
  cell.element(cloud).cell_rule(rule);
  Point moment;
  double volume = 0;
  for (const space::CellPoint& at : rule) {
    moment += at.weight * place_of(cloud, cell, at);
    volume += at.weight;
  }
  return moment / volume;
}

/// The bonds and cell terms that touch this rank's points. A bond is listed once, at the end that
/// comes first in `Cloud::points`. What joins the points of two ranks is held by both, and both
/// compute the same for it.
struct Network {
  std::vector<std::size_t> starts{0};  ///< of each owned point's bonds
  std::vector<int> ends;               ///< ascending for each point
  std::vector<double> weights;
  std::vector<CellTerm> cells;
  /// For each point: whether all its cells have terms, and whether it has given up its bonds.
  std::vector<bool> has_terms, unbonded;

  /// Calls `visit(i, j, index)` for each bond.
  template <class Visit>
  void for_each_bond(Visit visit) const {
    for (int i = 0; i + 1 < std::ssize(starts); ++i)
      for (std::size_t b = starts[i]; b < starts[i + 1]; ++b) visit(i, ends[b], b);
  }
};

/// Collective. Bonds the points of a body that are within their mean horizon and in sight of each
/// other, and the ends of each cell edge; two points in a collar need no bond. The weights are 0.
/// If `strict`, throws HorizonTooSmall where a horizon holds too few points.
Network find_network(const domain::Medium& medium, const Cloud& cloud, bool strict);

/// Collective. Appends terms for the cells at the marked points, halo too, that have none.
void add_cell_terms(const domain::Medium& medium, const Cloud& cloud,
                    const std::vector<double>& marks, Network& network);

}  // namespace ltn::bonds
