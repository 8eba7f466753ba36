#pragma once

#include "solid/fracture.hpp"
#include "solid/rigid.hpp"
#include "solid/solver.hpp"

namespace ltn::solid {

/// The parts of a solid, and the displacements at which their forces balance. All but the accessors
/// are collective.
class Equilibrium {
 public:
  /// Both must outlive this object. If `pulse` is set, it is called after each solve.
  Equilibrium(const heat::Equation& equation, const std::function<void()>& pulse);

  const Nodes& nodes() const { return nodes_; }
  const Cells& cells() const { return cells_; }
  const Joints& joints() const { return joints_; }
  const Fracture& fracture() const { return fracture_; }
  /// Whether any bond has woken, or any joint softened.
  bool has_softened() const { return has_softened_; }
  const Solver& solver() const { return *solver_; }
  const Vectors& displacements() const { return displacements_; }

  /// Adds or replaces the arrays that hold its state; and takes that from them.
  void save(model::Arrays& arrays) const;
  void restore(const model::Arrays& arrays);

  /// Evaluates the materials and the loads. `initial` is as for `Cells::heat`.
  void prepare(const model::Instant& at, Vec initial);

  /// Call it before a step. Rough solves steer the cracks, so they must not depend on earlier
  /// steps.
  void forget_past() {
    if (has_softened_) solver_->renew_factors();
  }

  struct Outcome {
    std::string failure;     ///< what has kept it from settling, if anything has
    bool is_sudden = false;  ///< it has stopped, as too much would break at once
    double overload = 0;     ///< the greatest stress over the strength at which a crack has started
  };
  /// For those, from where it is. Throws an InputError if the loads would move a piece away.
  Outcome solve(double time, bool may_stop);

  /// Call it before the stresses are read.
  void show_stresses() { fracture_.show_stresses(displacements_); }

  /// What the supports exert: by name, and with the loads on each node.
  struct Forces {
    std::map<std::string, Point> named;
    petsc::Vector on_nodes;
  };
  Forces outer_forces() const;
  std::set<std::string> support_names() const { return supports_.names(); }
  /// The elastic energy, with this rank's terms as `Cells::energy` gives them; and the spent one.
  double energy(Heated* thermal = nullptr) const;
  double spent_energy() const;
  /// The displacements of the owned nodes.
  Vec solution() const { return solution_; }

 private:
  void connect();
  /// The forces that are left over at the leaders.
  petsc::Vector unbalanced(Vectors loads) const;
  /// Adds a change to the solution.
  void move(Vec change, bool keeps_place);
  /// Solves without breaking anything. Returns what has kept it from settling, or nothing.
  std::string balance(double time);
  /// The most by which a bond or a joint breaks its law, as a share of its strength.
  double excess() const;
  /// From a balance: softens and solves roughly, in turn, for a while or until more than this is
  /// spent in all. Returns how often.
  int soften(double most_energy, bool cling);

  const space::Discretisation& discretisation_;
  const std::function<void()>& pulse_;
  const heat::CrackFaces& faces_;
  Nodes nodes_;
  Cells cells_;
  Joints joints_;
  Fracture fracture_;
  Supports supports_;
  std::optional<RigidMotions> rigid_;
  std::vector<Bearer*> bearers_;
  std::optional<Solver> solver_;
  std::vector<std::int64_t> ids_;  // of the owned nodes
  petsc::Vector solution_;
  Vectors displacements_, loads_;
  double least_size_ = 0;  // of the displacements: a part that is held all round may have none
  bool has_softened_ = false;
};

/// Collective. For each owned node of both sides, a number that names it on any number of ranks.
std::vector<std::int64_t> node_ids(const space::Discretisation& discretisation);

}  // namespace ltn::solid
