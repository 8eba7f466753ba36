#pragma once

#include <petscksp.h>

#include "petsc/matrix.hpp"

namespace ltn::petsc {

/// The Cholesky factors of a small positive definite matrix. Every rank holds them whole, so what
/// they give does not depend on the ranks.
class Factorisation {
 public:
  /// Collective, as is `apply`.
  explicit Factorisation(Mat matrix);

  /// x = the matrix's inverse times b, for this rank's rows. It is not finite if the matrix was not
  /// positive definite.
  void apply(std::span<const double> b, std::span<double> x);

 private:
  Handle<PC> solver_;
  Vector in_, out_;
};

}  // namespace ltn::petsc
