#pragma once

#include <petscpc.h>

#include "coupling/system.hpp"

namespace ltn::solve {

/// Multigrid never sees the wide matrix of the bonds. With E the stiffness of linear elements on
/// the same cells, D the diagonal of the bonds, and S the storage, this is (E + S)⁻¹ + D / (D +
/// S)².
class ElementPreconditioner {
 public:
  /// Collective, as are the rest. The user's options for the multigrid begin with `prefix`.
  ElementPreconditioner(coupling::System& system, std::string prefix);

  /// For the system's shift and boundaries as they are now.
  void build();
  void apply(Vec x, Vec result) const;

 private:
  coupling::System& system_;
  std::string prefix_;
  petsc::Matrix elements_;  // E
  petsc::Handle<PC> cycle_;
  petsc::Vector diagonal_;
};

}  // namespace ltn::solve
