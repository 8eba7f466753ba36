#pragma once

#include "model/model.hpp"

namespace ltn::model {

/// The derivative of a model's equation by its unknowns, when dH/dt = shift · H(u) + what is known.
/// It is the identity at entries that are no unknowns. All but the accessors are collective.
class Jacobian {
 public:
  using Part = Derivative::Part;

  /// The model must outlive this object.
  Jacobian(const Model& model, const Instant& at, double shift);

  void update(const Instant& at, double shift);

  const Model& model() const { return model_; }
  double shift() const { return shift_; }

  void multiply(Vec x, Vec result) const;

  /// xᵀ J x for a change x of all entries that is 1 nearly everywhere, without the rounding of a
  /// stiffness times a constant.
  double energy_of(Vec x) const;

  petsc::Matrix assembled() const { return model_.space().gather(entries(false)); }
  petsc::Matrix for_multigrid() const { return model_.space().gather(entries(true)); }
  /// The two parts of the latter before any entry is tied: that which changes only with the shift,
  /// and the rest.
  petsc::Matrix constant_part() const { return entries(true, true); }
  petsc::Matrix varying_part() const { return entries(true, false); }

  /// The sum of the terms' diagonals, before any entry is tied.
  petsc::Vector diagonal(Part part) const;
  /// Two of those, pooled in the entries that are not tied.
  Vec transport() const { return transport_; }
  Vec local() const { return local_; }
  /// The second with the kinked part.
  petsc::Vector all_local() const;

  /// At each entry, the residual that rounding can explain.
  petsc::Vector rounding(const Instant& at) const;

 private:
  struct Entry {
    std::unique_ptr<Derivative> derivative;
    Traits traits;
  };

  void fill(Part part, Vec result) const;
  /// Of the terms whose `constant_slope` is that, or of all. The pointwise part is constant.
  petsc::Matrix entries(bool for_multigrid, std::optional<bool> constant = {}) const;

  const Model& model_;
  Traits traits_;
  std::vector<Entry> terms_;
  double shift_ = 0;
  petsc::Vector pointwise_, transport_, local_;
  petsc::Vector prolonged_, balances_;
};

}  // namespace ltn::model
