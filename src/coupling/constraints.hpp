#pragma once

#include <vector>

#include "coupling/joint.hpp"

namespace ltn::coupling {

/// Which entries of a state are unknowns. Each of the others is *fixed* to a given value, or *tied*
/// to entries that are not tied. All but the accessors are collective.
class Constraints {
 public:
  /// `ties` is T of a `Joint`, or null.
  Constraints(Discretisation& discretisation, petsc::Matrix ties);

  /// Indices among this rank's entries.
  const std::vector<int>& fixed() const { return fixed_; }
  const std::vector<int>& tied() const { return tied_; }

  /// Gives the fixed entries their values at a time, and then the tied ones theirs.
  void impose(double time, Vec state);

  /// Gives the tied entries their values.
  void tie(Vec state) const;

  /// A nonlinear solver may move any entry of its `trial`. result = its unknowns, with the fixed
  /// entries of `start` and the tied ones that follow from both.
  void complete(Vec start, Vec trial, Vec result) const;

  /// Sets the residual at the entries that are no unknowns to how far they have moved from `start`.
  void add_departures(Vec start, Vec trial, Vec residual) const;

  /// result = P x: the change of all entries that goes with the change x of the unknowns.
  void spread(Vec x, Vec result) const;

  /// Zeroes all entries but the unknowns.
  void clear(Vec values) const;

  /// result = values + Tᵀ values, which hands what tied entries hold to those that they follow.
  void hand_over(Vec values, Vec result) const;

  /// Hands amounts that are never negative from tied entries to those that they follow, by the size
  /// of their part in them.
  petsc::Vector pooled(Vec amounts) const;

  /// 1 for unknowns, and else 0.
  petsc::Vector mask() const;

  /// T; null without ties.
  Mat ties() const { return ties_; }

 private:
  Discretisation& discretisation_;
  petsc::Matrix ties_;
  petsc::Matrix free_ties_;  // without the columns of fixed entries
  petsc::Matrix pooling_;
  std::vector<int> fixed_, tied_;
  /// Where several nodes are one unknown, each votes for its own given value.
  std::array<std::vector<std::pair<int, double>>, 2> voters_;
  std::vector<double> totals_;  // of the votes for each fixed entry
  petsc::Vector votes_;         // zero but at the voters
  petsc::Vector work_;
};

}  // namespace ltn::coupling
