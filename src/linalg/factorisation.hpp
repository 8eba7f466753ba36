#pragma once

#include <petscksp.h>

#include "petsc/matrix.hpp"

namespace ltn::linalg {

/// The Cholesky factors of a positive definite matrix. Every rank holds a small one's whole, which
/// is fastest; MUMPS spreads a large one's over the ranks.
class Factorisation {
 public:
  /// Collective, as is `apply`.
  explicit Factorisation(Mat matrix);

  /// x = the matrix's inverse times b, for this rank's rows. It is not finite if the matrix was not
  /// positive definite.
  void apply(std::span<const double> b, std::span<double> x);

 private:
  petsc::Handle<PC> solver_;
  petsc::Vector in_, out_;
};

}  // namespace ltn::linalg
