#pragma once

#include <Eigen/Core>

#include "linalg/ghosts.hpp"
#include "linalg/indices.hpp"
#include "space/discretisation.hpp"

// Small strains of a solid. See docs/stress.md.
namespace ltn::solid {

using Vector3 = Eigen::Vector3d;
using Matrix3 = Eigen::Matrix3d;

inline Vector3 vector_of(const Point& x) { return {x.x, x.y, x.z}; }
inline Point point_of(const Vector3& x) { return {x[0], x[1], x[2]}; }

/// A displacement or a force for each node that a rank sees.
using Vectors = std::vector<Vector3>;

/// The nodes of both sides that this rank sees: its own, in the order of the discretisation's
/// layout, and then others. A *tied* node follows some *leaders*, which are not tied. A vector has
/// the components of each owned node side by side.
class Nodes {
 public:
  struct Leader {
    int node;
    double weight;
  };

  /// With those of this rank's cells. The discretisation must outlive this object.
  explicit Nodes(const space::Discretisation& discretisation);

  /// The node with this index in the layout. Until `connect`, it may be a new one.
  int want(PetscInt id) { return indices_.of(id); }

  /// Collective, as is all that takes a vector. `ties` are those of one component, or null.
  void connect(Mat ties);

  MPI_Comm comm() const { return comm_; }
  int dimension() const { return dimension_; }
  int owned() const { return indices_.owned(); }
  int count() const { return indices_.count(); }
  PetscInt id(int node) const { return indices_.id(node); }
  const std::vector<PetscInt>& ids() const { return indices_.ids(); }
  int of(space::SideIndex side, int node) const { return of_sides_[side][node]; }

  /// One that is not tied leads itself.
  std::span<const Leader> leaders(int node) const {
    return std::span(leaders_).subspan(starts_[node], starts_[node + 1] - starts_[node]);
  }
  bool is_tied(int node) const { return leaders_[starts_[node]].node != node; }

  petsc::Vector make_vector() const { return petsc::zeros_like(vector_); }
  Vectors zeros() const { return {ids().size(), Vector3::Zero()}; }

  /// From a vector to all nodes, with the tied ones following.
  void spread(Vec values, Vectors& result) const;
  /// The transpose of that. It spoils the forces.
  void collect(Vectors& forces, Vec result) const;

  /// Collective. Gives each node the sum over the ranks of its record, which holds only doubles.
  /// With `by_leaders`, those of tied nodes go to their leaders first.
  template <class Record>
  void sum_up(std::vector<Record>& records, bool by_leaders = false) const {
    static_assert(sizeof(Record) % sizeof(double) == 0);
    constexpr std::size_t bytes = sizeof(Record);
    sum_up(reinterpret_cast<double*>(records.data()), bytes / sizeof(double), by_leaders);
  }
  /// An Eigen matrix of zeros for each node.
  template <int rows, int columns = 1>
  auto sums() const {
    using Sum = Eigen::Matrix<double, rows, columns>;
    return std::vector<Sum>(ids().size(), Sum::Zero());
  }
  /// Collective. Gives each node the greatest of the ranks' values.
  void take_greatest(std::vector<double>& values) const;

 private:
  void sum_up(double* values, int width, bool by_leaders) const;

  MPI_Comm comm_;
  int dimension_;
  linalg::Indices indices_;
  std::array<std::vector<int>, 2> of_sides_;
  std::vector<int> starts_, tied_;
  std::vector<Leader> leaders_;
  linalg::Ghosts ghosts_;
  petsc::Vector vector_;
};

}  // namespace ltn::solid
