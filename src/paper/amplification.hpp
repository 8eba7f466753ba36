#pragma once

#include "heat/equation.hpp"
#include "solve/linear_solver.hpp"

namespace ltn::paper {

/// Λ: one backward Euler step of an equation without data. Its solver's options begin -lambda_.
class Amplification {
 public:
  /// Collective, as are the rest. `lagged` is as in `Coupled`, and coefficients are read at `time`.
  /// The first two must outlive this object.
  Amplification(const heat::Equation& equation, Mat lagged, double time, double dt);

  /// next = Λ u.
  void apply(Vec u, Vec next);

  /// ρ(Λ), from SLEPc. The eigenvalue 1 of each part that nothing anchors is left out. Throws a
  /// NumericalError if it is not found.
  double spectral_radius(double tolerance);

  /// ρ(Λ) if it is clearly above 1. Such a mode stands apart and is found quickly, so this gives up
  /// long before the crowded eigenvalues of a stable scheme would converge.
  std::optional<double> growth_factor();

 private:
  std::optional<double> largest_eigenvalue(double tolerance, int restarts, bool user_options);
  void remove_constants(Vec u) const;

  const model::Model& model_;
  Mat lagged_;
  double dt_;
  petsc::Handle<KSP> ksp_;
  petsc::Vector load_;
  solve::LinearSolver solver_;
  std::vector<int> floating_;    // for each unknown, its component if nothing anchors it, or -1
  std::vector<double> members_;  // of each such component
};

}  // namespace ltn::paper
