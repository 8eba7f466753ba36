#include "model/account.hpp"

#include <algorithm>
#include <cmath>

namespace ltn::model {
namespace {

/// What comes from one place goes to another, so `moved` counts it twice. Where next to nothing
/// moves, all that is left is rounding.
double imbalance_of(double excess, double moved, double rounding) {
  return moved > (std::abs(excess) < 10 * rounding ? 1e7 : 1e4) * rounding
             ? 2 * std::abs(excess) / moved
             : 0;
}

/// A solve that does nothing moves nothing, and leaves all of it over.
double residual_of(double leftover, double moved, double rounding) {
  return imbalance_of(leftover, std::max(moved, 2 * leftover), rounding);
}

}  // namespace

Balance steady_balance(const Rates& rates, double leftover) {
  return {rates.supplied,
          rates.outflow,
          0,
          imbalance_of(rates.supplied - rates.outflow, rates.gross, rates.rounding),
          0,
          residual_of(leftover, rates.gross, rates.rounding)};
}

Balance Account::balance() const {
  const Totals& now = past[0];
  return {now.supplied, now.leaving(),
          now.stored,   imbalance_of(now.excess(), moved, rounding),
          since,        residual_of(leftover, moved, rounding)};
}

}  // namespace ltn::model
