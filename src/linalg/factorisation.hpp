#pragma once

#include <petscksp.h>

#include <memory>

#include "petsc/matrix.hpp"

namespace ltn::linalg {

class Substructures;

/// The Cholesky factors of a positive definite matrix. Every rank holds a small one's whole, which
/// is fastest. A large one's are spread over the ranks, as `Substructures` or else by MUMPS.
class Factorisation {
 public:
  /// With the first, a large one's may be wrong in the fifth digit, as a preconditioner's may.
  enum class Precision { enough, full };

  /// Collective, as is `apply`.
  explicit Factorisation(Mat matrix, Precision precision = Precision::enough);

  /// x = the matrix's inverse times b, for this rank's rows. It is not finite if the matrix was not
  /// positive definite.
  void apply(std::span<const double> b, std::span<double> x);

 private:
  std::shared_ptr<Substructures> parts_;
  petsc::Handle<PC> solver_;  // if there are none
  petsc::Vector in_, out_;
};

}  // namespace ltn::linalg
