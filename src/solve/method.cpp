#include "solve/method.hpp"

#include <fmt/format.h>

#include <string_view>

#include "solve/newton.hpp"

namespace ltn::solve {

using petsc::check;

Method::Method(MPI_Comm comm, TSType default_type, const model::Traits& traits) {
  check(TSCreate(comm, ts.out()));
  check(TSSetType(ts, default_type));
  check(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  check(TSSetMaxStepRejections(ts, 100));  // rough initial data need a very short first step
  TSAdapt adapt = nullptr;
  check(TSGetAdapt(ts, &adapt));
  check(TSAdaptSetType(adapt, TSADAPTNONE));
  SNES snes = nullptr;
  check(TSGetSNES(ts, &snes));
  // A kink moves by about a layer of nodes in each iteration.
  set_newton_defaults(snes, traits, traits.smooth ? 20 : 40);
  if (!traits.linear) {
    // Where whole Newton steps fail, the time step is cut.
    SNESLineSearch search = nullptr;
    check(SNESGetLineSearch(snes, &search));
    check(SNESLineSearchSetType(search, "basic"));
    check(TSSetMaxSNESFailures(ts, 1 << 30));
    if (!petsc::has_option("ts_adapt_type")) check(TSSetMaxStepRejections(ts, 12));
  }
  petsc::with_user_options(comm, [&] { check(TSSetFromOptions(ts)); });

  TSType chosen = nullptr;
  TSAdaptType control = nullptr;
  check(TSGetType(ts, &chosen));
  check(TSGetAdapt(ts, &adapt));
  check(TSAdaptGetType(adapt, &control));
  const std::string_view type = chosen;
  adaptive = std::string_view(control) != TSADAPTNONE;
  if (type == TSBDF) {
    PetscInt degree = 0;
    check(TSBDFGetOrder(ts, &degree));
    order = static_cast<int>(degree);
    multistep = true;
  } else if (type == TSBEULER) {
    order = 1;
  } else if (type != TSTHETA && type != TSCN) {
    throw InputError(
        fmt::format("-ts_type {} cannot integrate this differential-algebraic system. Use bdf, "
                    "beuler, cn or theta.",
                    type));
  } else {
    PetscBool at_ends = PETSC_FALSE;
    check(TSThetaGetTheta(ts, &theta));
    check(TSThetaGetEndpoint(ts, &at_ends));
    endpoint = at_ends == PETSC_TRUE || !traits.linear;  // H(u) is known only at the ends of a step
    if (theta < 0.5)
      throw InputError(
          fmt::format("-ts_theta_theta {:g} is unstable for heat conduction, unless the steps are "
                      "tiny. Give a value from 0.5 to 1.",
                      theta));
  }
}

double Method::shift_factor() const {
  double factor = 0;
  for (int k = 1; k <= order; ++k) factor += 1.0 / k;
  return factor;
}

}  // namespace ltn::solve
