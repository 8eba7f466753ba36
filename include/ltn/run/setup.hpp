#pragma once

#include <memory>
#include <optional>

#include "ltn/coupling/beta.hpp"
#include "ltn/coupling/system.hpp"
#include "ltn/io/checkpoint.hpp"
#include "ltn/io/console.hpp"
#include "ltn/run/estimate.hpp"
#include "ltn/solve/stepper.hpp"

namespace ltn::run {

/// All that is read and checked before any heavy work, and before any output is touched.
struct Input {
  /// Collective. Throws an InputError for the first fault.
  Input(MPI_Comm communicator, problem::Problem given, io::Console& output, petsc::Phases& timing);

  MPI_Comm comm;
  problem::Problem problem;
  io::Console& console;
  petsc::Phases& phases;
  mesh::Domain domain;
  std::optional<mesh::Domain> beta_domain;
  std::vector<Point> probes;
  std::optional<solve::Method> method;  ///< unless the problem is steady
  io::Identity identity;
  std::optional<io::CheckpointHeader> restart;
  Estimate size;
  double memory_limit = 0;
};

/// The discrete problem, with its horizon, step and β chosen.
class Setup {
 public:
  /// Collective. The default horizon of the paper's rows grows until every point has a sound row.
  explicit Setup(const Input& input);

  /// Collective. A sentence that says which β would be stable.
  std::string stability_advice() const;

  coupling::Discretisation discretisation;
  solve::Schedule schedule;
  std::optional<double> spectral_radius;  ///< of the coarse problem, if β was optimised
  std::unique_ptr<coupling::System> system;
  std::array<double, 2> horizon_range{};

 private:
  void assemble(const nonlocal::Horizons& horizons);
  void warn_of_scheme() const;
  double choose_beta();
  coupling::Optimum optimum() const;
  [[noreturn]] void refuse_horizon(const std::string& place);

  const Input& input_;
};

}  // namespace ltn::run
