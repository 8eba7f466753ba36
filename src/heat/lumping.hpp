#pragma once

#include <vector>

#include "heat/masses.hpp"

namespace ltn::heat {

/// The regions' formulas of one kind, read at the nodes and weighed by masses.
///
/// Near a wall the masses differ from the volumes, so a formula that varies there gets a wrong
/// total. This finds what is missing, for each group of a body's regions that share a formula.
class Lumping {
 public:
  /// What `medium` refers to must outlive this object.
  Lumping(const domain::Medium& medium, PartValues masses, problem::Field domain::Region::*formula);

  bool depends_on_time() const { return depends_on_time_; }
  const PartValues& masses() const { return masses_; }
  /// The group of a zone, which is the first of its zones.
  int group_of(int zone) const { return groups_[zone]; }

  /// Collective. Every rank throws an InputError if a value is not finite.
  PartValues values(double time) const;

  struct Shortfall {
    double missing = 0;  ///< zero if the total is near enough
    double gross = 0;    ///< Σ m |f|
  };

  /// Collective. For each group. With `about_level`, "near enough" is judged against the variation
  /// of the values, as befits a temperature, and not against their size.
  std::vector<Shortfall> shortfalls(const PartValues& values, double time, bool about_level) const;

 private:
  domain::Medium medium_;
  PartValues masses_, volumes_;
  problem::Field domain::Region::*formula_;
  std::vector<std::vector<Point>> places_;
  std::vector<int> groups_;
  std::vector<bool> fills_body_;  // for each group
  bool depends_on_time_ = false;
};

/// The sources of the nonlocal side, as the heat that each node gets.
class LumpedSource {
 public:
  /// With `exact_totals` each group of regions gets its whole power.
  LumpedSource(const domain::Medium& medium, PartValues masses, bool exact_totals);

  /// Collective. What does not depend on time, or only by a factor, is evaluated once.
  Vec at(double time);

  /// For when the calling program has changed a callable.
  void forget();

 private:
  /// The factor in time that all sources share, or else NaN.
  double common_factor(double time) const;

  domain::Medium medium_;
  Lumping lumping_;
  bool exact_totals_;
  std::optional<double> time_;
  petsc::Vector result_;
  petsc::Vector shape_;  // the result for a common factor of 1, once that is known
};

struct InitialValues {
  petsc::Vector values;
  petsc::Vector capacities;  ///< of each node at those temperatures
};

/// Collective. The regions' initial values; where they meet, their mean by heat capacity. With
/// `exact_totals` each body gets its whole heat, by a change where the values are steep that keeps
/// them within their range.
InitialValues initial_values(const domain::Medium& medium, const PartValues& masses,
                             bool exact_totals);

}  // namespace ltn::heat
