#pragma once

#include "solid/cells.hpp"

namespace ltn::solid {

/// xx, yy, zz, xy, xz and yz.
using Stress = Eigen::Matrix<double, 6, 1>;

Stress packed(const Matrix3& stress);
double von_mises(const Stress& stress);
double max_principal(const Stress& stress);

/// The stress at the nodes. Quadratic elements give it there, and the node takes their mean. Linear
/// ones give it at their centres, and an inner node fits a linear function to those; a node on a
/// wall takes the functions of the inner ones beside it (Zienkiewicz and Zhu, 1992).
class Stresses {
 public:
  /// Collective. The arguments must outlive this object.
  Stresses(const space::Discretisation& discretisation, const Nodes& nodes, const Cells& cells,
           const Vectors& displacements);

  /// For a node of this rank's cells. Between two materials it is the mean of theirs.
  const Stress& at_node(int node) const { return at_nodes_[node]; }
  /// At a place in a cell, in the cell's own material.
  Stress in_cell(int cell, const space::Basis& basis) const;

  struct Peak {
    double value = -BoundingBox::huge;
    Point place;
  };
  /// Collective, as is the next. The greatest principal and von Mises stress.
  std::array<Peak, 2> peaks() const;

  /// How far the linear cells' own stresses lie from the smooth one, against that. It is 0 where
  /// the part is nearly free of stress.
  double roughness() const;

 private:
  using Fit = Eigen::Matrix<double, 6, 4>;  // the value at the node, and the slopes

  void classify();
  void fit_inner_nodes();
  /// At each node of a cell, as that cell sees it; and what that counts for in the node's mean.
  void one_sided(int cell, std::span<Stress> values, double& weight) const;

  const space::Discretisation& discretisation_;
  const Nodes& nodes_;
  const Cells& cells_;
  const Vectors& displacements_;
  std::vector<Point> places_;
  std::vector<bool> mixed_, inner_;
  std::vector<Fit> fits_;
  std::vector<Stress> at_nodes_;
};

}  // namespace ltn::solid
