#include <fmt/core.h>
#include <slepcsys.h>

#include <algorithm>

#include "ltn/ltn.hpp"
#include "ltn/run/checks.hpp"
#include "ltn/run/errors.hpp"
#include "ltn/run/recorder.hpp"
#include "ltn/run/results.hpp"
#include "ltn/run/summary.hpp"
#include "ltn/solve/stability.hpp"

namespace ltn {
namespace {

using run::Input;
using run::Setup;

/// A problem this small is set up in full by a dry run, so that its rows are checked too.
constexpr double dry_run_nonzeros = 5e6;

void dry_run(const Input& input) {
  run::check_formulas(input.comm, input.problem, input.domain, input.size.scales);
  if (input.size.nonzeros > dry_run_nonzeros) {
    run::check_horizon(input.problem, input.domain.layout, input.size.scales,
                       input.problem.varying_horizon ? 0 : input.size.scales.delta);
    input.console.notice(
        "The problem is too large for a dry run to build its rows, so a horizon "
        "that holds too few points would show only in the run.");
  } else {
    const Setup setup(input);
    run::Recorder(input, setup).starting_point();
    run::print_scheme(input.console, *setup.system, setup.schedule);
  }
  run::print_estimate(input.console, input.size);
  input.console.line("The input is sound. Nothing was solved or written.");
}

void scan_beta(const Input& input, Setup& setup, io::Report& report) {
  if (!input.domain.layout.coupled) return;
  const petsc::Phases::Scope scope(&input.phases, "beta");
  for (const double beta_h : input.problem.beta_scan)
    report.beta_scan.push_back(
        {beta_h,
         coupling::spectral_radius(setup.discretisation, beta_h / report.h, setup.schedule.dt)});
}

solve::Iterations march(Input& input, Setup& setup, run::Recorder& recorder,
                        solve::History& history, solve::HeatAccount& account,
                        const std::function<bool()>& should_stop) {
  const solve::Schedule& schedule = setup.schedule;
  coupling::System& system = *setup.system;
  // Data that the first step would refuse are refused before any file is touched.
  const petsc::Vector trial = petsc::copy_of(history.state());
  system.constraints().impose(schedule.after(history.time(), 1), trial);
  coupling::heat_rates(system, schedule.after(history.time(), 1), trial);

  if (schedule.has_ended(history.time())) {
    recorder.open(history);
    return {};
  }
  solve::Stepper stepper(system, *input.method, schedule, history, account);
  recorder.open(history);

  const auto unstable = [&](double growth) {
    return fmt::format(
        "The run is unstable: a mode grows by {:.4g} in each step (now at t = {:g}). {}", growth,
        history.time(), setup.stability_advice());
  };
  solve::StabilityWatch watch(system, schedule.dt);
  io::Progress progress(input.console, history.time(), schedule.final_time);
  stepper.run([&] {
    if (const auto growth = watch.check(history)) throw NumericalError(unstable(*growth));
    recorder.record(history, account);
    progress.update(history.steps, history.time());
    return !petsc::any(input.comm, should_stop && should_stop());
  });
  if (const auto growth = watch.last_check()) throw NumericalError(unstable(*growth));
  return stepper.iterations();
}

void solve_and_record(Input& input, Setup& setup, const std::function<bool()>& should_stop,
                      Result& result) {
  const petsc::Phases::Scope scope(&input.phases, "solve");
  io::Report& report = result.report;
  run::Recorder recorder(input, setup);
  solve::History history = recorder.starting_point();
  run::check_exact(setup.discretisation, setup.schedule.final_time);
  solve::Iterations iterations;
  solve::HeatBalance heat;
  if (input.problem.steady) {
    iterations = solve::solve_steady(*setup.system, history.state());
    heat = solve::steady_balance(*setup.system, history.state());
    recorder.open(history);
  } else {
    solve::HeatAccount account(*setup.system, *input.method, history,
                               input.restart ? input.restart->extra : solve::HeatAccount::Saved{});
    iterations = march(input, setup, recorder, history, account, should_stop);
    heat = account.balance();
    report.steps = history.steps;
    report.time = history.time();
    const bool stopped = !setup.schedule.has_ended(history.time());
    if (stopped) report.status = io::Report::Status::stopped;
    recorder.close(history, account, stopped);
    if (stopped && input.problem.output.checkpoint.empty())
      input.console.warning(
          "The run stopped early, and without -checkpoint it cannot be continued.");
  }
  const petsc::Phases::Scope output(&input.phases, "output");
  report.heat = {heat.supplied, heat.leaving, heat.stored, heat.imbalance, heat.since};
  run::comment_on_heat(input.console, *setup.system, *report.heat);
  if (iterations.steps > 0)
    report.iterations = {
        static_cast<double>(iterations.total) / static_cast<double>(iterations.steps),
        iterations.most};
  report.probes = recorder.probe_values(history.state());
  run::add_results(*setup.system, history.time(), history.state(),
                   history.rate(input.method ? input.method->order : 0), result);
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
  Input input(comm, problem, console, phases);
  const mesh::Layout& layout = input.domain.layout;
  run::print_domain(console, problem, layout, petsc::size(comm));

  Result result;
  io::Report& report = result.report;
  report.version = version();
  report.ranks = petsc::size(comm);
  report.dimension = layout.dimension;
  report.options = problem.options;
  if (problem.dry_run) {
    dry_run(input);
    return result;
  }
  Setup setup(input);
  run::print_scheme(console, *setup.system, setup.schedule);
  report.h = setup.discretisation.scales().h;
  if (layout.nonlocal.vertices > 0) {
    report.horizon = setup.discretisation.scales().delta;
    report.horizon_range = setup.horizon_range;
  }
  if (const nonlocal::Equations& cloud = setup.system->cloud(); setup.discretisation.has_bonds()) {
    report.element_share = cloud.element_share;
    report.weights = {cloud.weight_iterations, cloud.patch_error};
  }
  if (layout.coupled) report.beta = setup.system->beta();
  report.spectral_radius = setup.spectral_radius;
  scan_beta(input, setup, report);

  solve_and_record(input, setup, should_stop, result);
  run::add_costs(*setup.system, phases, report);
  io::print_results(console, report);
  if (!problem.output.report.empty()) io::write_report(comm, problem.output.report, report);
  return result;
}

std::string_view version() { return LTN_VERSION; }

}  // namespace ltn
