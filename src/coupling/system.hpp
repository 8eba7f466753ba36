#pragma once

#include <array>
#include <optional>
#include <vector>

#include "coupling/constraints.hpp"

namespace ltn::coupling {

/// What a rank receives in one product with the system's matrix.
struct Traffic {
  std::int64_t messages = 0;
  std::int64_t values = 0;
};

/// Both sides as one equation for the unknowns of a state that meets its `Constraints`:
///
///     (I + G) r(u′, u, t) + X u + X₋ u_previous = 0
///
/// r holds each node's heat balance, from its own side's equations; G, X and X₋ are the `Joint`'s.
/// By default G = Tᵀ and there is no X, so that the equation is symmetric and conserves heat.
class System {
 public:
  /// Collective. `beta` matters only with lagged coupling. The
  /// boundaries start with their data at `time`.
  System(Discretisation& discretisation, problem::Coupling coupling, double beta, double time);

  Discretisation& discretisation() const { return discretisation_; }
  const StateLayout& states() const { return discretisation_.states(); }
  MPI_Comm comm() const { return discretisation_.comm(); }
  double beta() const { return beta_; }
  double time() const { return time_; }  ///< of the boundaries' data
  bool is_lagged() const { return joint_.lagged != nullptr; }
  /// Whether it has bonds or elements, and no Robin condition on Γ.
  bool is_variational() const { return variational_; }
  /// The same, with the heat flux continuous across Γ; then the Jacobian is symmetric.
  bool is_conservative() const { return variational_ && row_scale_ == nullptr; }
  Constraints& constraints() { return *constraints_; }
  const nonlocal::Equations& cloud() const { return cloud_; }
  /// The sides that it has.
  const std::vector<SideIndex>& sides() const { return sides_; }
  local::Equations& equations(SideIndex side) const;
  Traffic traffic() const;

  /// The rest are collective.
  std::int64_t nonzeros() const;

  void set_time(double time);

  /// result = r. Without `rate`, that is zero.
  void balances(double time, Vec state, Vec rate, Vec result);

  /// result += M rate.
  void add_storage(Vec rate, Vec result) const;

  /// The left side of the equation; zero at entries that are no unknowns.
  void residual(double time, Vec state, Vec rate, Vec previous, Vec result);

  /// The right side of a backward Euler step from `state`, without any data.
  void carry(Vec state, double dt, Vec result);

  /// The Jacobian is that by u, plus `shift` times that by u′. It is the identity at entries that
  /// are no unknowns.
  void set_shift(double shift);
  double shift() const { return shift_; }
  void multiply(Vec x, Vec result);

  /// xᵀ J x for a change x of a whole state that is 1 nearly everywhere, without the rounding of
  /// K times a constant.
  double conductance_of(Vec x);

  /// The Jacobian as one matrix; with `cloud_stiffness` in place of the cloud's own.
  petsc::Matrix jacobian(Mat cloud_stiffness = nullptr);

  /// At each entry, the factor by which its balance counts; null if that is 1.
  Vec row_scale() const { return row_scale_; }

  /// The diagonal of K, without its signs.
  Vec stiffness_diagonal() const { return stiffness_diagonal_; }

 private:
  void join(Vec balances, Vec state, Vec result) const;
  std::vector<Mat> blocks() const;

  Discretisation& discretisation_;
  double beta_;
  nonlocal::Equations& cloud_;
  std::vector<SideIndex> sides_;
  bool variational_;
  Joint joint_;
  std::optional<Constraints> constraints_;
  petsc::Vector row_scale_, stiffness_diagonal_;
  double time_ = 0;
  double shift_ = 0;
  petsc::Matrix shifted_;  // K + shift M of the elements
  petsc::Vector spread_, balances_;
};

}  // namespace ltn::coupling
