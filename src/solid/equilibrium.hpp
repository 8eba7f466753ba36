#pragma once

#include "solid/rigid.hpp"
#include "solid/solver.hpp"

namespace ltn::solid {

/// The parts of a solid, and the displacements at which their forces balance. All but the accessors
/// are collective.
class Equilibrium {
 public:
  /// The arguments must outlive this object.
  Equilibrium(const space::Discretisation& discretisation, const heat::CrackFaces& faces);

  const Nodes& nodes() const { return nodes_; }
  const Cells& cells() const { return cells_; }
  const Joints& joints() const { return joints_; }
  const Solver& solver() const { return *solver_; }
  const Vectors& displacements() const { return displacements_; }

  /// Adds or replaces the arrays that hold its state; and takes that from them.
  void save(model::Arrays& arrays) const;
  void restore(const model::Arrays& arrays);

  /// Evaluates the materials and the loads. `initial` is as for `Cells::heat`.
  void prepare(const model::Instant& at, Vec initial);

  /// For those, from where it is. Returns what has kept it from settling, or nothing. Throws an
  /// InputError if the loads would move a piece away.
  std::string solve(double time);

  /// What the supports exert: by name, and with the loads on each node.
  struct Forces {
    std::map<std::string, Point> named;
    petsc::Vector on_nodes;
  };
  Forces outer_forces() const;
  std::set<std::string> support_names() const { return supports_.names(); }
  /// Of this rank, as `Cells::energy` gives it.
  double energy(std::vector<std::array<double, 2>>& thermal) const {
    return cells_.energy(displacements_, thermal);
  }
  /// The displacements of the owned nodes.
  Vec solution() const { return solution_; }

 private:
  void connect();
  /// The forces that are left over at the leaders.
  petsc::Vector unbalanced(Vectors loads) const;

  const space::Discretisation& discretisation_;
  const heat::CrackFaces& faces_;
  Nodes nodes_;
  Cells cells_;
  Joints joints_;
  Supports supports_;
  std::optional<RigidMotions> rigid_;
  std::vector<Bearer*> bearers_;
  std::optional<Solver> solver_;
  std::vector<model::Array::Id> ids_;
  petsc::Vector solution_;
  Vectors displacements_, loads_;
  double strain_scale_ = 0;
};

/// Collective. For each owned node of both sides, a number that names it on any number of ranks.
std::vector<std::int64_t> node_ids(const space::Discretisation& discretisation);

}  // namespace ltn::solid
