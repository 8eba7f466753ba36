#pragma once

#include "solve/solver.hpp"

namespace ltn::solve {

/// Λ: one backward Euler step of a system without data. Its solver's options begin -lambda_.
class Amplification {
 public:
  /// Collective, as are the rest.
  Amplification(coupling::System& system, double dt);

  /// next = Λ state.
  void apply(Vec state, Vec next);

  /// ρ(Λ), from SLEPc. The eigenvalue 1 of each part that nothing anchors is left out. Throws a
  /// NumericalError if it is not found.
  double spectral_radius(double tolerance);

  /// ρ(Λ) if it is clearly above 1. Such a mode stands apart and is found quickly, so this gives up
  /// long before the crowded eigenvalues of a stable scheme would converge.
  std::optional<double> growth_factor();

 private:
  std::optional<double> largest_eigenvalue(double tolerance, int restarts, bool user_options);
  void remove_constants(Vec state) const;

  coupling::System& system_;
  double dt_;
  petsc::Handle<KSP> ksp_;
  Solver solver_;
  petsc::Vector load_;
  std::vector<int> floating_;    // for each unknown, its component if nothing anchors it, or -1
  std::vector<double> members_;  // of each such component
};

}  // namespace ltn::solve
