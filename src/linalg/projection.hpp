#pragma once

#include <functional>
#include <vector>

#include "petsc/vector.hpp"

namespace ltn::linalg {

/// Successive steps solve one symmetric system for similar right sides. This takes out of each the
/// part that earlier solutions explain, by the method of Fischer (1998). PETSc's own KSPGuess would
/// cost two more products and a preconditioner in every solve. All of it is collective.
class Projection {
 public:
  using Product = std::function<void(Vec, Vec)>;

  /// For when the matrix has changed.
  void clear() { basis_.clear(); }

  /// Before a solve: leaves what is not explained.
  void reduce(Vec right_side);

  /// After it: adds what was explained. With `learn`, the basis gains this solution.
  void complete(Vec solution, bool learn, const Product& multiply);

 private:
  /// They are orthonormal in the matrix's energy.
  struct Direction {
    petsc::Vector x, image;
  };

  /// The products of a vector with each direction.
  std::vector<double> along(Vec vector) const;
  void add(Vec target, double sign, const std::vector<double>& shares,
           petsc::Vector Direction::*part) const;

  std::vector<Direction> basis_;
  std::vector<double> shares_;
};

}  // namespace ltn::linalg
