#pragma once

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
  double residual = 0;   ///< the heat that the solves have left over, over the gross heat moved
};

/// Collective. `leftover` is the heat that its solve has left over.
HeatBalance steady_balance(coupling::System& system, Vec state, double leftover);

/// Adds up the heat that comes and goes, by the rule with which the temperatures are stepped. The
/// heat that is stored is read from the temperatures, so the two are a check on each other.
class HeatAccount {
 public:
  /// Collective, as are the three below. Goes on from what `save` has put in `saved`; if there is
  /// none of that, starts at the newest state. The first two arguments must outlive this object.
  HeatAccount(coupling::System& system, const History& history, const Saved& saved);

  /// For a stage that has a `start_share`: the time at which its step's start reads the data.
  void begin_step(double time);
  /// Call it for each stage that is solved, with the heat that this has left over in unit time.
  void add_stage(const Stage& stage, Vec state, double leftover);
  /// Call it when the history has taken in a step, with H after and before that.
  void add_step(Vec heat, Vec heat_before);

  HeatBalance balance() const;
  /// How much more heat may be left over before that is this share of the heat moved so far.
  double leeway(double share) const { return share * moved_ / 2 - leftover_; }
  void save(Saved& saved) const;

 private:
  /// Totals at one time. `held` is what the rows of fixed nodes have stored: that has come in
  /// through them, and has not left.
  struct Entry {
    double supplied = 0, outflow = 0;
    double held = 0, stored = 0;

    double leaving() const { return outflow - held; }
    double excess() const { return supplied - leaving() - stored; }
  };

  void read_stored(Vec heat, Entry& entry) const;

  coupling::System& system_;
  const History& history_;
  std::vector<std::pair<int, double>> fixed_shares_;  // of the entries that have any
  petsc::Vector origin_;  // H of a state in which `stored_at_origin_` is stored
  double stored_at_origin_ = 0;
  double since_ = 0;
  double moved_ = 0, rounding_ = 0;
  double leftover_ = 0, leftover_rate_ = 0;  // in all, and in the present step
  std::vector<Entry> entries_;               // one for each state of the history
  Entry half_, next_;                        // of the last stages
  coupling::HeatRates at_start_, at_stage_;
};

}  // namespace ltn::solve
