#pragma once

#include <memory>
#include <optional>

#include "coupling/system.hpp"
#include "run/checked_problem.hpp"
#include "solve/beta.hpp"
#include "solve/schedule.hpp"

namespace ltn::run {

/// The discrete problem, with its horizon, step and β chosen.
class DiscreteProblem {
 public:
  /// Collective. The default horizon of the paper's rows grows until every point has a sound row.
  /// Frees the unrefined cells, unless β may need them.
  explicit DiscreteProblem(CheckedProblem& checked);

  /// Collective. Adds the figures of the scheme to a report, and the scan of β if one is asked for.
  void describe(io::Report& report);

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
  solve::Optimum optimum() const;
  [[noreturn]] void refuse_horizon(const std::string& place);

  const CheckedProblem& checked_;
};

}  // namespace ltn::run
