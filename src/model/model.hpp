#pragma once

#include "model/limiter.hpp"
#include "model/term.hpp"

namespace ltn::model {

/// A space and a list of terms: all that a solver sees of a problem. Its equation is
///
///     Pᵀ (d/dt H(u) + F(u, t)) = 0
///
/// with H and F the sums over the terms. All but the accessors are collective.
class Model {
 public:
  explicit Model(space::Space space) : space_(std::move(space)), work_(space_.make_vector()) {}
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;

  /// Returns the term, which may be null.
  template <class Kind>
  const Kind* add(std::unique_ptr<Kind> term) {
    const Kind* added = term.get();
    if (term) terms_.push_back(std::move(term));
    return added;
  }
  void set_limiter(std::unique_ptr<Limiter> limiter) { limiter_ = std::move(limiter); }

  /// As `Term::read_laws`.
  void read_laws(Vec u);

  const space::Space& space() const { return space_; }
  MPI_Comm comm() const { return space_.comm(); }
  std::vector<const Term*> terms() const;
  const Limiter* limiter() const { return limiter_.get(); }  ///< may be null
  /// What holds for all its terms, and for its space.
  Traits traits() const;

  /// Those of its terms, at the start.
  Arrays arrays() const;

  /// result = H(u).
  void storage(Vec u, Vec result) const;

  /// result += F.
  void add_losses(const Instant& at, Vec result) const;

  /// The left side of the equation; zero at entries that are no unknowns. `rate` is dH/dt, and is
  /// spoilt.
  void residual(const Instant& at, Vec rate, Vec result) const;

  /// The sum of that, for a conservative model, at less than its cost and its rounding.
  double residual_sum(const Instant& at, Vec rate) const;

  /// Over all ranks: with the reactions of the fixed entries, or of the terms that are not internal
  /// alone.
  Rates rates(const Instant& at) const;
  Rates exchange(const Instant& at) const;

  /// As for a `Term`.
  void correct_step(Vec u, Vec slopes, Vec step) const;
  void correct_trend(Vec u, Vec step) const;
  void check_laws(const Instant& at) const;

  /// Those of its space and its terms.
  std::vector<Mat> matrices() const;

 private:
  Rates summed(const Rates& own) const;

  space::Space space_;
  std::vector<std::unique_ptr<Term>> terms_;
  std::unique_ptr<Limiter> limiter_;
  petsc::Vector work_;
};

}  // namespace ltn::model
