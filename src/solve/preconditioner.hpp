#pragma once

#include "linalg/multigrid.hpp"
#include "model/jacobian.hpp"

namespace ltn::solve {

/// Multigrid never sees a wide matrix, such as that of the bonds. With E the sparse one that stands
/// in for it, D its diagonal, and S what is stored, this applies
///
///     (E + S)⁻¹ + D / (D + S)²
///
/// Where S is small beside D throughout, the second term takes the short waves alone. See "The
/// solver" in docs/performance.md.
class Preconditioner {
 public:
  /// Collective, as is `apply`. It is for the Jacobian as that is now. The user's options for the
  /// multigrid begin with `prefix`. One that `is_brief` will serve few solves, and is made cheaply.
  Preconditioner(const model::Jacobian& jacobian, const std::string& prefix, bool is_brief = false);

  void apply(Vec x, Vec result);

 private:
  std::optional<linalg::Multigrid> cycle_;
  petsc::Vector scales_;    // of the columns; null for none
  petsc::Vector diagonal_;  // null without a wide field
};

}  // namespace ltn::solve
