#pragma once

#include <limits>
#include <memory>

#include "model/state.hpp"
#include "space/space.hpp"

namespace ltn::model {

/// What a solver may rely on. Each is the same on all ranks.
struct Traits {
  bool linear = true;
  bool smooth = true;           ///< H has no kinks
  bool constant_slope = true;   ///< its derivative depends neither on u nor on the time
  bool symmetric = true;        ///< so is that derivative
  bool conservative = true;     ///< its `Rates` tell all that it adds or takes
  bool suits_multigrid = true;  ///< its derivative has a sparse form for that
  bool internal = true;         ///< it only stores, or moves between entries

  static Traits nonlinear() {
    return {.linear = false, .constant_slope = false, .symmetric = false};
  }
};

/// Of shift · H + F by u, for one term. All of it is collective.
class Derivative {
 public:
  /// The diagonals that a solver asks for.
  enum class Part {
    /// Entries that the next two functions leave out. The columns of an internal term's other
    /// entries sum to zero.
    pointwise,
    // The others may be rough, and are never negative.
    transport,  ///< of what passes between neighbours
    levelled,   ///< the same without any factor that scales whole columns
    local,      ///< of what is stored or exchanged, but for the next
    kinked      ///< of what is stored between two kinks of H
  };

  virtual ~Derivative() = default;

  /// The rest are of the derivative at this instant.
  virtual void update(const Instant& at, double shift) = 0;

  virtual void add_product(Vec /*x*/, Vec /*result*/) const {}
  /// With `for_multigrid`, the entries of a sparse matrix that acts nearly as it does.
  virtual void add_entries(petsc::Rows& /*rows*/, bool /*for_multigrid*/) const {}
  virtual void add_diagonal(Part part, Vec result) const = 0;
};

/// One part of the equation d/dt H(u) + F(u, t) = 0. H is what each entry stores, and F what it
/// loses in unit time, before any entry is fixed or tied.
///
/// What a function gives depends on its arguments alone, though a term may keep its last answer to
/// save work. All functions but the first are collective. See "Adding a term" in
/// docs/architecture.md.
class Term {
 public:
  virtual ~Term() = default;

  virtual Traits traits() const = 0;

  /// result += H(u), and result += F.
  virtual void add_storage(Vec /*u*/, Vec /*result*/) const {}
  virtual void add_loss(const Instant& /*at*/, Vec /*result*/) const {}

  /// Null if it is zero. The term must outlive it.
  virtual std::unique_ptr<Derivative> derivative() const = 0;

  /// Adds this rank's part of the term's line in the account.
  virtual void add_rates(const Instant& /*at*/, Rates& /*rates*/) const {}

  // Most terms need none of the rest.

  /// Adds F at the fixed and tied entries, and may save work by leaving out others. Returns this
  /// rank's part of the sum of what it has left out.
  virtual double add_rim_loss(const Instant& at, Vec result) const {
    add_loss(at, result);
    return 0;
  }

  /// Adds the size of the numbers from which shift · H + F is found, where that is more than its
  /// diagonal times u.
  virtual void add_magnitudes(const Instant& /*at*/, double /*shift*/, Vec /*result*/) const {}

  /// Times `sign`, the farthest value towards which it drives any of this rank's entries when all
  /// are at `from`. That is infinite if it shows no end.
  virtual double farthest_pull(const Instant& /*at*/, double /*sign*/, double /*from*/) const {
    return (traits().internal ? -1 : 1) * std::numeric_limits<double>::infinity();
  }

  /// May change a step from u that Newton's method has planned with the slope there. `slopes` is
  /// the local part of the Jacobian's diagonal, over the shift.
  virtual void correct_step(Vec /*u*/, Vec /*slopes*/, Vec /*step*/) const {}
  /// The same for a step that a trend in time suggests.
  virtual void correct_trend(Vec /*u*/, Vec /*step*/) const {}

  /// Throws an InputError on all ranks if a law gives a value that cannot be.
  virtual void check_laws(const Instant& /*at*/) const {}

  /// Adds the arrays that it remembers, as they are at the start.
  virtual void add_arrays(Arrays& /*arrays*/) const {}

  /// Reads its laws and data, for values round u. It is called before the first solve, and again
  /// when the calling program has changed a callable.
  virtual void read_laws(Vec /*u*/) {}

  /// Its large matrices, for the report.
  virtual std::vector<Mat> matrices() const { return {}; }
};

}  // namespace ltn::model
