#pragma once

#include "model/jacobian.hpp"

namespace ltn::solve {

/// Multigrid expects constants to cost nothing. So a factor that scales whole columns of a
/// Jacobian, as k(u) does, is taken out of its matrix and put on its answers. All of it is
/// collective.
class ColumnScales {
 public:
  /// Scales the columns of `matrix`, which stands in for the Jacobian as that is now.
  void take_out(const model::Jacobian& jacobian, Mat matrix);

  /// For a Jacobian that has changed a little since.
  void follow(const model::Jacobian& jacobian);

  void apply(Vec answer) const;

 private:
  petsc::Vector scales_;     // null for none
  petsc::Vector transport_;  // the diagonal that they fit
};

}  // namespace ltn::solve
