#pragma once

#include <memory>

#include "linalg/factorisation.hpp"
#include "linalg/ghosts.hpp"
#include "linalg/lean_factors.hpp"

namespace ltn::linalg {

/// Nearly the inverse of a large positive definite matrix. Each rank eliminates its inner unknowns
/// by itself. What is left lies on the *seams* between the ranks, and is factored as a whole.
class Substructures {
 public:
  /// Every rank solves for all the seams, which grow with the number of ranks.
  static constexpr int most_ranks = 8;

  /// Collective, as is `apply`. Null where that does not pay, as the seams are too many or too
  /// long.
  static std::unique_ptr<Substructures> of(Mat matrix);

  void apply(std::span<const double> b, std::span<double> x);

 private:
  explicit Substructures(Mat matrix);

  void factor(Mat matrix);
  /// Between the unknowns that `places_` numbers. The others are not coupled, but stiff enough.
  LeanFactors::Sparse own_part(Mat matrix, std::span<const double> diagonal) const;

  Ghosts ghosts_;
  std::vector<int> seam_;    // this rank's rows there: those that reach to a later rank
  std::vector<int> places_;  // of each row and ghost among the inner ones and the rim, or -1
  std::vector<int> inner_;
  std::vector<int> rim_;  // the rows and ghosts on a seam that the inner ones reach
  std::optional<LeanFactors> factors_;
  std::optional<Factorisation> seams_;
  std::vector<double> own_, all_, on_seam_;
};

}  // namespace ltn::linalg
