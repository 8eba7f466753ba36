#pragma once

#include <array>
#include <span>
#include <vector>

#include "geometry/tensor.hpp"
#include "mesh/side.hpp"

namespace ltn::space {

/// The shape functions of a cell at one place.
struct Basis {
  Point place;
  int count = 0;
  std::array<double, max_nodes> value{};
  std::array<Point, max_nodes> gradient;
  std::array<double, max_corners> hat{};  ///< those of the linear element
  std::array<Point, 3> tangent;           ///< ∂x/∂ξ
};

/// A quadrature point of a face.
struct FacePoint {
  Basis basis;
  Point normal;  ///< out of the cell
  double weight = 0;
};

/// A quadrature point of a cell, with the functions of the linear element there.
struct CellPoint {
  Point place;
  double weight = 0;
  std::array<double, max_corners> hat{};
  std::array<Point, max_corners> gradient;
};

/// A quadrature point of a cell, with the element's own functions there.
struct GaussPoint {
  Point place;
  double weight = 0;
  std::array<double, max_nodes> value{};
  std::array<Point, max_nodes> gradient;
};

/// A Lagrange element of order 1 or 2 on a cell with straight edges.
struct Element {
  Shape shape = Shape::triangle;
  int order = 1;
  std::array<Point, max_corners> corners;

  /// At reference coordinates ξ.
  Basis basis(const Point& xi) const;

  /// The reference coordinates of x, which may lie a little outside the cell.
  Point coordinates_of(const Point& x) const;

  /// How far ξ is outside the reference cell; not positive inside it.
  double outside_by(const Point& xi) const;

  /// Fills ∫ ∇φᵢ·∇φⱼ and ∫ φᵢ φⱼ, row by row.
  void matrices(std::span<double> stiffness, std::span<double> mass) const;

  /// Appends the places at which the next function needs its coefficients.
  void add_coefficient_places(std::vector<Point>& places) const;

  /// Fills ∫ k ∇φᵢ·K∇φⱼ and ∫ ρ φᵢ φⱼ.
  void matrices(std::span<const double> k, const Tensor& tensor, std::span<const double> density,
                std::span<double> stiffness, std::span<double> mass) const;

  /// Fills a Gauss rule with two points in each direction.
  void cell_rule(std::vector<CellPoint>& rule) const;

  /// A rule that is exact for the stiffness, or if `rich` for the mass. It is kept in `room`.
  std::span<GaussPoint> gauss_points(std::vector<GaussPoint>& room, bool rich) const;

  /// The gradient, at each node, of the function with these values at the nodes.
  void gradients_at_nodes(std::span<const double> values, std::span<Point> gradients) const;

  /// A rule that is exact to degree 2·order + 1 on a flat face.
  std::vector<FacePoint> face_rule(int face) const;
};

inline Element element_of(const mesh::Side& side, int cell) {
  return {side.cells[cell].shape, side.order, side.corners_of(cell)};
}

}  // namespace ltn::space
