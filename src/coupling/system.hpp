#pragma once

#include <array>
#include <optional>
#include <vector>

#include "coupling/openings.hpp"
#include "coupling/storage.hpp"

namespace ltn::coupling {

/// What a rank receives in one product with the system's matrix.
struct Traffic {
  std::int64_t messages = 0;
  std::int64_t values = 0;
};

/// Both sides as one equation, d/dt H(u) + F(u, t) = 0, for the unknowns of a state that meets its
/// `Constraints`. H is the heat of each node, and F what the node loses in unit time. Joined, it is
///
///     (I + G) (dH/dt + F) + X u + X₋ u_previous = 0
///
/// where G, X and X₋ are the `Joint`'s. By default G = Tᵀ and there is no X, so heat is conserved.
class System {
 public:
  /// Collective. `beta` matters only with lagged coupling. Linear boundaries start with their data
  /// at `time`.
  System(Discretisation& discretisation, problem::Coupling coupling, double beta, double time);

  Discretisation& discretisation() const { return discretisation_; }
  const StateLayout& states() const { return discretisation_.states(); }
  MPI_Comm comm() const { return discretisation_.comm(); }
  double beta() const { return beta_; }
  double time() const { return time_; }  ///< of the data that were last evaluated
  bool is_lagged() const { return joint_.lagged != nullptr; }
  /// Whether it has bonds or elements, and no Robin condition on Γ.
  bool is_variational() const { return variational_; }
  /// The same, with the heat flux continuous across Γ.
  bool is_conservative() const { return variational_ && row_scale_ == nullptr; }
  /// Whether H and F are linear in u. If it is conservative too, its Jacobian is symmetric.
  bool is_linear() const { return linear_; }

  Constraints& constraints() { return constraints_; }
  const Joint& joint() const { return joint_; }
  const nonlocal::Equations& cloud() const { return cloud_; }
  /// The sides that it has.
  const std::vector<SideIndex>& sides() const { return sides_; }
  local::Equations& equations(SideIndex side) const;
  const Storage& storage() const { return storage_; }
  Storage& storage() { return storage_; }
  local::FluxSites& heaters() { return heaters_; }
  local::FluxSites& contacts() { return contacts_; }
  Openings& openings() { return openings_; }
  /// The surfaces of its sides, then the heaters and the contacts.
  std::vector<local::FluxSites*> all_sites();

  /// At each entry, the factor by which its balance counts; null if that is 1.
  Vec row_scale() const { return row_scale_; }
  Traffic traffic() const;

  /// The rest are collective.
  std::int64_t nonzeros() const;

  /// result = H(state).
  void heat(Vec state, Vec result);

  /// result += M x, which is the linear part of H.
  void add_linear_heat(Vec x, Vec result) const;

  /// At each entry that is not tied, the heat that it takes for a unit rise without melting, at the
  /// state that `heat` last saw. It is lumped, and never negative.
  petsc::Vector capacities() const;

  /// result = storing + F. `storing` is dH/dt; null stands for zero.
  void balances(double time, Vec state, Vec storing, Vec result);

  /// result = (I + G) balances + X state; without X if `state` is null. Spoils `balances`.
  void join(Vec balances, Vec state, Vec result) const;

  /// The left side of the equation; zero at entries that are no unknowns.
  void residual(double time, Vec state, Vec storing, Vec previous, Vec result);

  /// The sum of that left side, for a conservative system, at far less than its cost.
  double leftover(double time, Vec state, Vec storing);

  /// The change of all entries when each unknown rises by 1.
  Vec uniform_rise();

  /// At fixed entries, the heat that enters there when none is stored. It lasts until the next call
  /// of `balances`.
  Vec reactions(double time, Vec state);

  /// That of the materials whose conductivity ignores the temperature, without its signs.
  Vec stiffness_diagonal() const { return stiffness_diagonal_; }

  /// The diagonal of the derivative of conduction, without its signs, at the last state.
  petsc::Vector conduction_diagonal() const;

  /// Throws an InputError if a law fails at the state that `heat` and `balances` last saw.
  void check_laws();

  /// Drops what is kept of conductivities that follow the temperature, and of the values of
  /// boundaries, heaters and contacts. Call it when the calling program has changed a callable.
  void forget_laws();

 private:
  /// Sets `result` to what is conducted away, by the materials that ignore the temperature; with
  /// `rim_only`, just at fixed and tied entries.
  void conduct(Vec state, Vec result, bool rim_only);
  /// Adds the rest of F.
  void add_other_losses(double time, Vec state, Vec result);
  std::vector<Mat> blocks() const;
  std::array<const local::PartValues*, 2> masses() const;

  Discretisation& discretisation_;
  double beta_;
  double time_;
  nonlocal::Equations& cloud_;
  std::vector<SideIndex> sides_;
  bool variational_;
  Joint joint_;
  Constraints constraints_;
  Storage storage_;
  Openings openings_;
  local::FluxSites heaters_, contacts_;
  bool linear_;
  petsc::Vector row_scale_, stiffness_diagonal_, lumped_capacities_;
  double total_stiffness_ = 0;
  petsc::Vector difference_, balances_, uniform_rise_;
  std::array<petsc::Matrix, 2> rims_;  // the fixed and tied rows of each side's stiffness
};

}  // namespace ltn::coupling
