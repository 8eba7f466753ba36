#include <fmt/core.h>
#include <slepcsys.h>

#include <algorithm>

#include "ltn/ltn.hpp"
#include "run/checks.hpp"
#include "run/errors.hpp"
#include "run/recorder.hpp"
#include "run/results.hpp"
#include "run/summary.hpp"
#include "solve/stability.hpp"

namespace ltn {
namespace {

using run::CheckedProblem;
using run::DiscreteProblem;

/// A problem this small is set up in full by a dry run, so that its rows are checked too.
constexpr double dry_run_nonzeros = 5e6;

void dry_run(const CheckedProblem& checked) {
  run::check_formulas(checked.comm, checked.problem, checked.unrefined, checked.size.scales);
  if (checked.size.nonzeros > dry_run_nonzeros) {
    run::check_horizon(checked.problem, checked.unrefined.domain, checked.size.scales,
                       checked.problem.varying_horizon ? 0 : checked.size.scales.delta);
    checked.console.notice(
        "The problem is too large for a dry run to build its rows, so a horizon "
        "that holds too few points would show only in the run.");
  } else {
    const DiscreteProblem discrete(checked);
    run::Recorder(checked, discrete).starting_point();
    run::print_scheme(checked.console, *discrete.system, discrete.schedule);
  }
  run::print_estimate(checked.console, checked.size);
  checked.console.line("The input is sound. Nothing was solved or written.");
}

void scan_beta(const CheckedProblem& checked, DiscreteProblem& discrete, io::Report& report) {
  if (!checked.unrefined.domain.coupled) return;
  const petsc::Phases::Scope scope(&checked.phases, "beta");
  for (const double beta_h : checked.problem.beta_scan)
    report.beta_scan.push_back(
        {beta_h,
         solve::spectral_radius(discrete.discretisation, beta_h / report.h, discrete.schedule.dt)});
}

solve::Iterations march(CheckedProblem& checked, DiscreteProblem& discrete, run::Recorder& recorder,
                        solve::History& history, solve::HeatAccount& account,
                        const std::function<bool()>& should_stop) {
  const solve::Schedule& schedule = discrete.schedule;
  coupling::System& system = *discrete.system;
  // Data that the first step would refuse are refused before any file is touched.
  const petsc::Vector trial = petsc::copy_of(history.state());
  system.constraints().impose(schedule.after(history.time(), 1), trial);
  coupling::heat_rates(system, schedule.after(history.time(), 1), trial);

  if (schedule.has_ended(history.time())) {
    recorder.open(history);
    return {};
  }
  solve::Stepper stepper(system, *checked.method, schedule, history, account);
  recorder.open(history);

  const auto unstable = [&](double growth) {
    return fmt::format(
        "The run is unstable: a mode grows by {:.4g} in each step (now at t = {:g}). {}", growth,
        history.time(), discrete.stability_advice());
  };
  solve::StabilityWatch watch(system, schedule.dt);
  io::Progress progress(checked.console, history.time(), schedule.final_time);
  stepper.run([&] {
    if (const auto growth = watch.check(history)) throw NumericalError(unstable(*growth));
    recorder.record(history, account);
    progress.update(history.steps, history.time());
    return !petsc::any(checked.comm, should_stop && should_stop());
  });
  if (const auto growth = watch.last_check()) throw NumericalError(unstable(*growth));
  return stepper.iterations();
}

void solve_and_record(CheckedProblem& checked, DiscreteProblem& discrete,
                      const std::function<bool()>& should_stop, Result& result) {
  const petsc::Phases::Scope scope(&checked.phases, "solve");
  io::Report& report = result.report;
  run::Recorder recorder(checked, discrete);
  solve::History history = recorder.starting_point();
  run::check_exact(discrete.discretisation, discrete.schedule.final_time);
  solve::Iterations iterations;
  solve::HeatBalance heat;
  if (checked.problem.steady) {
    iterations = solve::solve_steady(*discrete.system, history.state());
    heat = solve::steady_balance(*discrete.system, history.state());
    recorder.open(history);
  } else {
    solve::HeatAccount account(
        *discrete.system, *checked.method, history,
        checked.restart ? checked.restart->extra : solve::HeatAccount::Saved{});
    iterations = march(checked, discrete, recorder, history, account, should_stop);
    heat = account.balance();
    report.steps = history.steps;
    report.time = history.time();
    const bool stopped = !discrete.schedule.has_ended(history.time());
    if (stopped) report.status = io::Report::Status::stopped;
    recorder.close(history, account, stopped);
    if (stopped && checked.problem.output.checkpoint.empty())
      checked.console.warning(
          "The run stopped early, and without -checkpoint it cannot be continued.");
  }
  const petsc::Phases::Scope output(&checked.phases, "output");
  report.heat = {heat.supplied, heat.leaving, heat.stored, heat.imbalance, heat.since};
  run::comment_on_heat(checked.console, *discrete.system, *report.heat);
  if (iterations.steps > 0)
    report.iterations = {
        static_cast<double>(iterations.total) / static_cast<double>(iterations.steps),
        iterations.most};
  report.probes = recorder.probe_values(history.state());
  run::add_results(*discrete.system, history.time(), history.state(),
                   history.rate(checked.method ? checked.method->order : 0), result);
}

}  // namespace

Result simulate(MPI_Comm comm, const problem::Problem& problem,
                const std::function<bool()>& should_stop) {
  if (!PetscInitializeCalled) throw InputError("Call PetscInitialize before ltn::simulate.");
  const petsc::ErrorCapture capture;
  // The caller need not know that SLEPc is used. This is not collective, and leaves PETSc theirs.
  if (!SlepcInitializeCalled) petsc::check(SlepcInitializeNoArguments());
  petsc::Phases phases;
  io::Console console(comm, problem.output.quiet);
  CheckedProblem checked(comm, problem, console, phases);
  const domain::Domain& domain = checked.unrefined.domain;
  run::print_domain(console, problem, domain, petsc::size(comm));

  Result result;
  io::Report& report = result.report;
  report.version = version();
  report.ranks = petsc::size(comm);
  report.dimension = domain.dimension;
  report.options = problem.options;
  if (problem.dry_run) {
    dry_run(checked);
    return result;
  }
  DiscreteProblem discrete(checked);
  run::print_scheme(console, *discrete.system, discrete.schedule);
  report.h = discrete.discretisation.scales().h;
  if (domain.nonlocal.vertices > 0) {
    report.horizon = discrete.discretisation.scales().delta;
    report.horizon_range = discrete.horizon_range;
  }
  if (const nonlocal::Equations& cloud = discrete.system->cloud();
      discrete.discretisation.has_bonds()) {
    report.element_share = cloud.element_share;
    report.weights = {cloud.weight_iterations, cloud.patch_error};
  }
  if (domain.coupled) report.beta = discrete.system->beta();
  report.spectral_radius = discrete.spectral_radius;
  scan_beta(checked, discrete, report);

  solve_and_record(checked, discrete, should_stop, result);
  run::add_costs(*discrete.system, phases, report);
  io::print_results(console, report);
  if (!problem.output.report.empty()) io::write_report(comm, problem.output.report, report);
  return result;
}

std::string_view version() { return LTN_VERSION; }

}  // namespace ltn
