#pragma once

#include "coupling/jacobian.hpp"
#include "petsc/multigrid.hpp"

namespace ltn::solve {

/// Multigrid never sees the wide matrix of the bonds. With E the stiffness of linear elements on
/// the same cells, D the diagonal of the bonds, and S the storage, this applies
///
///     (E + S)⁻¹ + D / (D + S)²
///
/// Where S is small beside D throughout, the second term takes the short waves alone.
class ElementPreconditioner {
 public:
  /// Collective, as is `apply`. It is for the Jacobian as that is now. The user's options for the
  /// multigrid begin with `prefix`.
  ElementPreconditioner(coupling::Jacobian& jacobian, const std::string& prefix);

  void apply(Vec x, Vec result);

 private:
  std::optional<petsc::Multigrid> cycle_;
  petsc::Vector scales_;    // of the columns; null for none
  petsc::Vector diagonal_;  // null without bonds
};

}  // namespace ltn::solve
