#pragma once

#include <functional>

#include "linalg/factorisation.hpp"

namespace ltn::linalg {

/// Collective. For each of this rank's rows, 1 if a path of at most `layers` entries of one of the
/// matrices leads to it from a seed, and else 0. The seeds are global indices.
petsc::Vector rows_near(std::span<const PetscInt> seeds, std::span<const Mat> matrices, int layers);

/// Collective. The matrix that takes from a vector the entries at which `marks` is not 0.
petsc::Matrix picking_matrix(Vec marks);

/// Some rows of a positive definite matrix, which are solved exactly before and after a
/// preconditioner. That then need only be right away from them. The whole stays symmetric and
/// positive definite.
class Patch {
 public:
  /// Collective, as is `apply`. The second is the first times the matrix.
  Patch(petsc::Matrix picking, petsc::Matrix rows);

  void apply(Vec b, Vec x, const std::function<void(Vec, Vec)>& preconditioner);

 private:
  petsc::Matrix picking_, rows_;
  petsc::Matrix placing_;  // the transpose of the first
  Factorisation factors_;
  petsc::Vector first_, second_, rest_;
};

}  // namespace ltn::linalg
