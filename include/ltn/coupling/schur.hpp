#pragma once

#include "ltn/coupling/discretisation.hpp"
#include "ltn/local/equations.hpp"

namespace ltn::coupling {

/// Where the local side leads, a body merely copies the local temperature and hands it back, and a
/// Dirichlet solve on the local side learns nothing. What its rows on Γ really say, once the body
/// is eliminated, is a Robin condition. This is that matrix, for the preconditioner.
class RobinRows {
 public:
  /// Collective. Chooses the nodes, and rescales their rows of `local` to the size that eliminating
  /// the body gives them, so that multigrid sees a symmetric matrix.
  RobinRows(Discretisation& discretisation, const std::vector<double>& beta, double shift,
            local::Equations& local);

  /// The same on all ranks.
  bool empty() const { return empty_; }

  /// Collective. `jacobian`, the local block K + shift M, with Robin rows at those nodes.
  petsc::Matrix replace_in(Mat jacobian, const local::Equations& local, double shift) const;

 private:
  const Discretisation* discretisation_;
  bool empty_ = true;
  std::vector<int> body_;       // for each owned node; -1 unless it is chosen
  std::vector<double> weight_;  // its share of Γ, as heat flow for a unit slope in the body
};

}  // namespace ltn::coupling
