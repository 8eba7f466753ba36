#pragma once

#include <array>
#include <optional>
#include <vector>

#include "ltn/coupling/blocks.hpp"
#include "ltn/coupling/schur.hpp"

namespace ltn::coupling {

/// What a rank receives in one product with the system's matrix.
struct Traffic {
  std::int64_t messages = 0;
  std::int64_t values = 0;
};

/// Both sides as one linear system M u' + K u = b(t). On each rank a state holds the owned nonlocal
/// points and then the owned local nodes. With lagged coupling the upper block of K acts on the
/// previous state.
class System {
 public:
  /// Collective. `beta` has a value for each body. `usual_shift`, that of a regular step,
  /// only decides how rows are scaled and preconditioned. Throws HorizonTooSmall.
  System(Discretisation& discretisation, std::vector<double> beta, problem::Coupling coupling,
         double time, double usual_shift = 0);

  Discretisation& discretisation() const { return discretisation_; }
  MPI_Comm comm() const { return discretisation_.comm(); }
  const std::vector<double>& beta() const { return beta_; }
  double time() const { return time_; }  ///< of the boundary coefficients
  bool is_lagged() const { return lagged_; }
  bool has_both_sides() const;
  const std::string& warning() const { return nonlocal_.warning; }
  local::Equations& local_equations() { return local_; }
  IS indices(int side) const { return indices_[side]; }  ///< 0 for nonlocal, 1 for local
  Traffic traffic() const;

  /// The rest are collective.
  std::int64_t nonzeros() const;
  petsc::Vector make_state() const;
  /// The initial values, with fixed nodes at their values at time 0. For a steady problem it is a
  /// first guess: the mean of those fixed values.
  petsc::Vector initial_state();
  /// Gives the local nodes of Γ the values of the cloud's fit.
  void impose_trace(Vec state);

  /// Assembles again if a boundary coefficient changes in time. Returns whether it did.
  bool advance_to(double time);

  /// K + shift M. The matrix is the same object each time, changed in place.
  Mat jacobian(double shift);

  /// The matrix whose diagonal blocks a field split should invert: the last Jacobian, with
  /// `RobinRows` where they apply. It too is the same object each time.
  Mat sweep_matrix();

  /// result = M rate + K state. `previous` is read only with lagged coupling.
  void apply(Vec state, Vec rate, Vec previous, Vec result);

  /// result −= b(time).
  void subtract_load(double time, Vec result);

 private:
  void assemble(double time);
  std::vector<Mat> blocks() const;
  petsc::Matrix nest(Mat local_block) const;

  Discretisation& discretisation_;
  std::vector<double> beta_;
  double usual_shift_;
  bool lagged_;
  bool varies_;
  double time_ = 0;
  nonlocal::Equations nonlocal_;
  local::Equations local_;
  Blocks blocks_;
  std::array<petsc::Handle<IS>, 2> indices_;

  // The nonlocal block is by far the largest, so the Jacobian shares it: the shift is added to its
  // diagonal, whose own values are kept here.
  double shift_ = 0;
  bool shifted_ = false;
  petsc::Vector nonlocal_diagonal_;
  petsc::Matrix upper_jacobian_;
  petsc::Matrix local_jacobian_;
  petsc::Matrix jacobian_;

  std::optional<RobinRows> robin_rows_;
  petsc::Matrix robin_block_;
  petsc::Matrix sweep_matrix_;
};

/// The two sides' entries of a state, as vectors that share its storage.
class Halves {
 public:
  Halves(const System& system, Vec state);
  Halves(const Halves&) = delete;
  Halves& operator=(const Halves&) = delete;
  ~Halves();

  Vec nonlocal = nullptr;
  Vec local = nullptr;

 private:
  const System& system_;
  Vec state_;
};

}  // namespace ltn::coupling
