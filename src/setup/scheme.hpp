#pragma once

#include "heat/equation.hpp"
#include "ltn/io/report.hpp"
#include "solve/method.hpp"
#include "solve/schedule.hpp"

namespace ltn::setup {

struct CheckedProblem;

/// How a problem becomes a model. This is the default scheme: bonds, joined to lumped elements in
/// one symmetric system. Another scheme derives from it, and changes what it needs.
class Scheme {
 public:
  Scheme() = default;
  Scheme(const Scheme&) = delete;
  Scheme& operator=(const Scheme&) = delete;
  virtual ~Scheme() = default;

  /// Throws an InputError for what it cannot do.
  virtual void check(const problem::Problem& /*problem*/, const domain::Domain& /*domain*/,
                     const std::vector<physics::Material>& /*materials*/) const {}

  /// Collective. The steps, as the user's options choose them.
  virtual solve::Method method(MPI_Comm comm, const model::Traits& traits) const {
    return {comm, TSBDF, traits};
  }

  /// Whether δ may differ from place to place.
  virtual bool horizon_varies(const problem::Problem& problem) const { return !problem.horizon; }
  /// Whether its terms will suit the default preconditioner, which needs less memory than others.
  virtual bool suits_multigrid() const { return true; }

  /// Checks that a run with these horizons can be made, gives them to the discretisation, and
  /// returns the run's schedule.
  using Prepare = std::function<solve::Schedule(const bonds::Horizons&)>;

  /// Collective, as are the rest. The arguments must outlive this object and the result.
  virtual std::unique_ptr<heat::Equation> build(CheckedProblem& checked,
                                                const space::Discretisation& discretisation,
                                                const Prepare& prepare);

  /// Adds its own figures to a report.
  virtual void describe(io::Report& /*report*/) const {}

  /// Called after each step, and after the last again. They throw a NumericalError if the run is
  /// unstable.
  virtual void watch(const model::State& /*state*/) {}
  virtual void watch_end(const model::State& /*state*/) {}

  /// For the summary.
  virtual std::string cloud_words() const { return "bonds"; }
  virtual std::string coupling_words() const { return "implicit, continuous flux"; }
  virtual std::string cause_of_imbalance() const {
    return "Rounding is to blame: the data or the materials span too many digits.";
  }

  /// Those that the problem asks for, or their default.
  bonds::Horizons wanted_horizons(const space::Discretisation& discretisation) const;

  /// Bonds and elements. Throws HorizonTooSmall.
  static heat::Sides default_sides(const space::Discretisation& discretisation,
                                   const bonds::Horizons& horizons);

 protected:
  /// Collective. Once the horizon is set.
  static std::unique_ptr<const bonds::KernelShape> kernel_of(const space::Discretisation& d);
  [[noreturn]] static void refuse_horizon(const problem::Scales& scales, const std::string& place,
                                          const std::string& cure);
  /// The same as `default_sides`, but it refuses a horizon that is too small.
  static heat::Sides checked_sides(const space::Discretisation& discretisation,
                                   const bonds::Horizons& horizons);
};

/// The one δ of a problem whose horizon does not vary, and else a guess at its mean. Throws an
/// InputError unless it is positive.
double typical_horizon(const problem::Problem& problem, int dimension, double h);

}  // namespace ltn::setup
