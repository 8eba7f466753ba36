#pragma once

#include <petscpc.h>

#include "coupling/jacobian.hpp"

namespace ltn::solve {

/// Multigrid never sees the wide matrix of the bonds. With E the stiffness of linear elements on
/// the same cells, D the diagonal of the bonds, and S the storage, this applies
///
///     (E + S)⁻¹ + D / (D + S)²
class ElementPreconditioner {
 public:
  /// Collective, as is `apply`. It is for the Jacobian as that is now. The user's options for the
  /// multigrid begin with `prefix`.
  ElementPreconditioner(coupling::Jacobian& jacobian, const std::string& prefix);

  void apply(Vec x, Vec result) const;

 private:
  petsc::Handle<PC> cycle_;
  petsc::Vector scales_;    // of the columns; null for none
  petsc::Vector diagonal_;  // null without bonds
};

}  // namespace ltn::solve
