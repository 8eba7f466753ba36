#pragma once

#include <vector>

// The balance of what a model conserves, which for the temperature is heat. See "The heat account"
// in docs/method.md.
namespace ltn::model {

/// What comes and goes in unit time.
struct Rates {
  double supplied = 0;  ///< by sources
  double outflow = 0;   ///< through all boundaries, with what the fixed entries store
  double gross = 0;     ///< the sum of the sizes of all their parts
  double rounding = 0;  ///< the size of the numbers whose last digits show in the outflow
};

/// Totals at one time. `held` is what the fixed entries have stored: that has come in through them,
/// and has not left.
struct Totals {
  double supplied = 0, outflow = 0;
  double held = 0, stored = 0;

  double leaving() const { return outflow - held; }
  double excess() const { return supplied - leaving() - stored; }
};

/// Of a run, as totals; or of a steady state, as rates.
struct Balance {
  double supplied = 0, leaving = 0, stored = 0;
  double imbalance = 0;  ///< |supplied − leaving − stored| over the gross amount moved
  double since = 0;      ///< the time from which it counts
  double residual = 0;   ///< what the solves have left over, over the gross amount moved
};

/// What comes and goes is added up by the rule of the steps. What is stored is read from the
/// solutions, so the two are a check on each other.
struct Account {
  std::vector<Totals> past;  ///< one for each solution of the history
  double since = 0;
  double moved = 0, rounding = 0;  ///< the integrals of those of `Rates`, with what is stored
  double leftover = 0;

  Balance balance() const;
  /// How much more may be left over before that is this share of what has moved so far.
  double leeway(double share) const { return share * moved / 2 - leftover; }
};

Balance steady_balance(const Rates& rates, double leftover);

}  // namespace ltn::model
