#pragma once

#include <array>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "model/account.hpp"
#include "model/history.hpp"

namespace ltn::model {

/// A number for each of some things, such as bonds or facets, that a term remembers. A
/// rank holds those that it needs. Where several hold one, they hold the same number.
struct Array {
  /// What a thing is known by on any number of ranks. Its first part is not negative.
  using Id = std::array<std::int64_t, 2>;
  std::vector<Id> ids;
  std::vector<double> values;
  /// Stands in for `ids` in a long array that is mostly 0. A checkpoint leaves its zeros out.
  std::function<Id(std::size_t)> naming{};

  Id id(std::size_t index) const { return naming ? naming(index) : ids[index]; }
};

/// By name. An array is never changed, but replaced, on all ranks at once.
using Arrays = std::map<std::string, std::shared_ptr<const Array>>;

/// The arguments of a model's F.
struct Instant {
  double time;
  Vec u;
  Vec before;  ///< u at the start of the step
  const Arrays& arrays;
};

/// How far the data have reached.
struct Range {
  /// Upper bounds of −u and of u.
  using Limits = std::array<double, 2>;
  /// The farthest that a step has gone beyond the bounds, as a share of their range.
  struct Excess {
    double share = 0, value = 0, time = 0;
  };
  Limits reached{};
  Excess worst;
};

/// All that a run has come to. A copy, which is collective, is a run of its own; a checkpoint keeps
/// one.
struct State {
  History history;
  Arrays arrays{};
  Account account{};
  Range range{};

  double time() const { return history.time(); }
  Vec u() const { return history.newest(); }
  /// For a solution at the end of the next step, or on the way there.
  Instant at(double when, Vec solution) const { return {when, solution, u(), arrays}; }
  Instant at(double when) const { return at(when, u()); }

  /// Drops all solutions but the newest, so that the next step starts afresh.
  void forget_past() {
    history.times.resize(1);
    history.solutions.resize(1);
    account.past.resize(1);
  }
};

}  // namespace ltn::model
