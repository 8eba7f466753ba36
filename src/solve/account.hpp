#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "coupling/flows.hpp"
#include "solve/history.hpp"
#include "solve/method.hpp"

namespace ltn::solve {

/// The heat of a run, as totals; or of a steady state, as rates.
struct HeatBalance {
  double supplied = 0, leaving = 0, stored = 0;
  double imbalance = 0;  ///< |supplied − leaving − stored| over the gross heat moved
  double since = 0;      ///< the time from which it counts
};

/// Collective.
HeatBalance steady_balance(coupling::System& system, Vec state);

/// Adds up the heat that comes and goes, by the rule with which the temperatures are stepped. The
/// heat that is stored is read from the temperatures, so the two are a check on each other.
class HeatAccount {
 public:
  using Saved = std::map<std::string, double>;

  /// Collective, as are the three below. Goes on from what `save` has put in `saved`; if there is
  /// none of that, starts at the newest state. The other arguments must outlive this object.
  HeatAccount(coupling::System& system, const Method& method, const History& history,
              const Saved& saved);

  /// Call it for each stage that is solved.
  void add_stage(double time, Vec state);
  /// Call it when the first step of all has been solved, be it for the second time.
  void end_first_step();
  /// Call it when the history has taken in a step.
  void add_step();

  HeatBalance balance() const;
  void save(Saved& saved) const;

 private:
  /// Totals at one time. `held` is what the rows of fixed nodes have stored: that has come in
  /// through them, and has not left.
  struct Entry {
    double time = 0;
    double supplied = 0, outflow = 0;
    double held = 0, stored = 0;

    double leaving() const { return outflow - held; }
    double excess() const { return supplied - leaving() - stored; }
  };
  struct Stage {
    double time = 0;
    coupling::HeatRates rates;
  };

  Entry stored_in(std::size_t past) const;

  coupling::System& system_;
  const Method& method_;
  const History& history_;
  petsc::Vector capacities_, fixed_capacities_;
  petsc::Vector origin_;  // a state, in which `stored_at_origin_` is stored
  double stored_at_origin_ = 0;
  double since_ = 0;
  double moved_ = 0, rounding_ = 0;
  std::vector<Entry> entries_;      // one for each state of the history
  std::optional<Entry> half_step_;  // with which BDF starts
  std::array<Stage, 2> stages_;     // the newest first
  coupling::HeatRates at_start_;    // of the step, for a method that uses both ends
};

}  // namespace ltn::solve
