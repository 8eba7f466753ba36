#pragma once

#include "physics/elastic.hpp"
#include "solid/bearer.hpp"
#include "space/element.hpp"

namespace ltn::solid {

using physics::Moduli;

/// For some places, the thermal strain and the work that a rise in that takes.
using Heated = std::vector<std::array<double, 2>>;

/// Hooke's law, in the way that the problem's plane or axis asks for.
struct Hooke {
  bool plane_stress = false, axisymmetric = false;
  bool is_tied = false;  ///< in plane strain, or about an axis

  /// Lamé's first constant, or what stands for it in plane stress.
  double lambda(const Moduli& m) const {
    return m.young * m.poisson / ((1 + m.poisson) * (1 - (plane_stress ? 1 : 2) * m.poisson));
  }

  /// From the gradient of the displacement. About an axis, its last entry is the hoop strain.
  Matrix3 stress(const Moduli& m, const Matrix3& gradient) const {
    const double first = lambda(m);
    const double shear = m.shear();
    Matrix3 result = shear * (gradient + gradient.transpose());
    result.diagonal().array() +=
        first * gradient.trace() - ((plane_stress ? 2 : 3) * first + 2 * shear) * m.strain;
    if (plane_stress) result(2, 2) = 0;
    return result;
  }

  /// What is left to a cell once bonds bear all in the plane: the stress across it.
  Matrix3 across(const Moduli& m, const Matrix3& gradient) const {
    Matrix3 result = Matrix3::Zero();
    if (is_tied) result(2, 2) = m.young * (gradient(2, 2) - m.strain);
    return result;
  }

  /// From the displacements of a cell's nodes, at a place with these shape functions.
  template <class Functions>
  Matrix3 gradient(const Functions& at, std::span<const int> nodes, const Vectors& d) const {
    Matrix3 result = Matrix3::Zero();
    double radial = d[nodes[0]][0];
    for (std::size_t a = 1; a < nodes.size(); ++a) {
      const Vector3 change = d[nodes[a]] - d[nodes[0]];
      result += change * vector_of(at.gradient[a]).transpose();
      radial += at.value[a] * change[0];
    }
    if (axisymmetric) result(2, 2) = at.place.x > 0 ? radial / at.place.x : result(0, 0);
    return result;
  }
};

/// The finite elements of both sides, with their materials at the present temperatures.
class Cells final : public Bearer {
 public:
  /// Cells are counted as in `space::cells_of_both`.
  struct Cell {
    space::Element element;
    std::span<const int> nodes;
    int zone;
  };

  /// The arguments must outlive this object.
  Cells(const space::Discretisation& discretisation, const Nodes& nodes);

  int count() const { return static_cast<int>(zones_.size()); }
  Cell operator[](int cell) const;
  std::span<const int> nodes_of(int cell) const {
    return std::span(connectivity_)
        .subspan(first_nodes_[cell], first_nodes_[cell + 1] - first_nodes_[cell]);
  }
  const Hooke& hooke() const { return hooke_; }
  const physics::Elastic& material(int cell) const { return *region_of(cell).elastic; }
  /// The same for all cells whose materials strain alike.
  int kind(int cell) const { return kinds_[discretisation_.domain().zones[zones_[cell]].region]; }
  int kind_of_region(int region) const { return kinds_[region]; }

  /// Collective. Evaluates the materials. `initial` has the temperatures at which those without a
  /// formula for it are free of stress; if it is null, the formulas of the initial state stand in.
  void heat(Vec u, Vec initial);
  /// Whether that may change the stiffness.
  bool may_change() const;

  /// Those at a cell's nodes.
  void moduli_of(int cell, std::span<Moduli> result) const;
  /// Those at the nodes of a region's part.
  std::span<const Moduli> at_nodes(space::SideIndex side, int region) const {
    return at_nodes_[side].at(region).second;
  }
  /// Those at a cell's first Gauss point.
  const Moduli& typical(int cell) const { return at_points_[first_points_[cell]]; }

  /// Collective. Adds the forces on the volume at a time.
  void add_loads(double time, Vectors& loads) const;

  void add_forces(const Vectors& displacements, Vectors& forces) const override;
  void give_blocks(const BlockSink& sink) const override;
  void mark_assembled() override { changed_.clear(); }
  std::size_t changes() const override { return changed_.size(); }
  void add_change(const Vectors& x, Vectors& result) const override;

  /// A cell that can break bears only the share of its nodes that are asleep. Returns the cells
  /// whose shares change, and by how much.
  std::vector<std::pair<int, double>> sleep_where(const std::vector<bool>& awake);
  double share(int cell) const { return shares_[cell]; }
  /// Adds the forces of so much more of a share, with or without the thermal strain.
  void add_share(int cell, double share, bool heated, const Vectors& displacements,
                 Vectors& forces) const;
  /// The stress at each awake node, for `mean_of`.
  void set_borne_by_bonds(std::vector<Matrix3> stresses) { by_bonds_ = std::move(stresses); }

  /// A cell's volume, and the means over it.
  struct Mean {
    double volume = 0;
    Point place;
    Matrix3 stress = Matrix3::Zero();
  };
  Mean mean_of(int cell, const Vectors& displacements) const;

  /// Returns the elastic energy. Unless `thermal` is null, appends an entry for each Gauss point.
  double energy(const Vectors& displacements, Heated* thermal) const;

 private:
  const domain::Region& region_of(int cell) const {
    return discretisation_.domain().regions[discretisation_.domain().zones[zones_[cell]].region];
  }
  /// Its Gauss points, whose weights count all the way round an axis. They last until the next
  /// call.
  std::span<const space::GaussPoint> rule_of(const Cell& cell) const;
  void heat_part(space::SideIndex side, const domain::RegionPart& part,
                 const std::vector<double>& u, std::vector<double>& free, bool has_initial);
  /// The stress that a cell itself bears.
  Matrix3 borne(int cell, const Moduli& moduli, const Matrix3& gradient) const;
  /// Adds the forces of `stress(moduli, gradient)`.
  template <class Law>
  void push(int cell, const Vectors& displacements, Law stress, Vectors& forces) const;
  void fill_stiffness(int cell, Stiffness& matrix) const;

  const space::Discretisation& discretisation_;
  Hooke hooke_;
  int dimension_;
  std::vector<int> kinds_;  // of each region
  std::vector<int> zones_, connectivity_;
  std::vector<std::size_t> first_nodes_{0}, first_points_{0};
  std::vector<Moduli> at_points_;
  std::array<std::map<int, std::pair<const domain::RegionPart*, std::vector<Moduli>>>, 2> at_nodes_;
  std::vector<double> shares_;
  std::map<int, double> changed_;  // how much those have since they were assembled
  std::vector<Matrix3> by_bonds_;
  mutable std::vector<space::GaussPoint> rule_;
};

}  // namespace ltn::solid
