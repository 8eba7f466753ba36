#pragma once

#include "linalg/multigrid.hpp"
#include "linalg/patch.hpp"
#include "solve/column_scales.hpp"

namespace ltn::solve {

/// Multigrid never sees a wide matrix, such as that of the bonds. With E the sparse one that stands
/// in for it, and S what is stored, this applies a cycle for (E + S)⁻¹. E is too stiff for short
/// waves, so it adds most of what the inverse of the true diagonal has over that of E + S.
///
/// Where S is small throughout, that inverse takes the short waves alone. See "The solver" in
/// docs/performance.md.
class Preconditioner {
 public:
  /// Collective, as is `apply`. It is for the Jacobian as that is now. The user's options for the
  /// multigrid begin with `prefix`. One that `is_brief` will serve few solves, and is made cheaply.
  Preconditioner(const model::Jacobian& jacobian, const std::string& prefix, bool is_brief = false);

  /// Makes it fit for a Jacobian that differs much from the first only at these entries, by solving
  /// exactly round them. False, on all ranks, if a new one would serve better.
  bool mend(const model::Jacobian& jacobian, std::span<const PetscInt> changed);

  /// Call it when a term that counts as constant may have changed.
  void forget() { constant_part_.reset(); }

  /// Tells it what a solve has taken.
  void note_iterations(int count);

  void apply(Vec x, Vec result);

 private:
  ColumnScales scales_;
  std::optional<linalg::Multigrid> cycle_;
  std::optional<linalg::Patch> patch_;
  petsc::Matrix constant_part_;   // of the Jacobian, once there is a patch
  double patch_share_ = 0;        // its rows, over those of the mean rank
  int usual_ = 0;                 // the iterations of the first solve with a patch
  double wasted_ = 0;             // by patches, counted in iterations
  petsc::Vector diagonal_;        // null without a wide field
  petsc::Vector first_diagonal_;  // that as it was built, once there is a patch
};

}  // namespace ltn::solve
