#pragma once

#include <petscksp.h>

#include <optional>
#include <string>

#include "ltn/coupling/system.hpp"
#include "ltn/petsc/options.hpp"

namespace ltn::coupling {

/// Sets up a KSP for K + shift M: GMRES, preconditioned by one Robin–Dirichlet sweep, which is a
/// multiplicative field split with a multigrid cycle or a factorisation on each side. The user's
/// PETSc options, under the KSP's prefix, override all of it.
class Solver {
 public:
  enum class Sides { multigrid, factorised };

  /// Collective. Throws an InputError if PETSc refuses an option.
  Solver(System& system, KSP ksp, double shift, double tolerance, Sides sides);

  /// Collective. Updates the matrix, which is always the same object. The preconditioner is kept
  /// while the shift stays near the one it was built for, unless the system was `reassembled`.
  Mat prepare(double shift, bool reassembled = false);

  Mat matrix() const { return matrix_; }
  Mat approximation() const { return approximation_; }  ///< that the preconditioner is built from

  /// Throws a NumericalError if the last solve did not converge. `when` completes the message.
  void require_convergence(const std::string& when) const;

 private:
  void set_defaults(double tolerance, Sides sides);
  void build_preconditioner();
  std::vector<KSP> side_solvers() const;

  System& system_;
  KSP ksp_;
  petsc::DefaultOptions defaults_;
  petsc::Matrix matrix_;
  Mat approximation_ = nullptr;
  bool flat_ = false;   // the matrix is a plain copy of the nested one
  bool exact_ = false;  // no iteration would mend a stale preconditioner
  double shift_;
  double built_for_;
};

}  // namespace ltn::coupling
