#include <slepcsys.h>

#include "io/paths.hpp"
#include "ltn/ltn.hpp"
#include "run/dry_run.hpp"
#include "run/errors.hpp"
#include "run/results.hpp"
#include "run/save_mesh.hpp"
#include "run/solver_options.hpp"
#include "run/summary.hpp"
#include "run/transient.hpp"
#include "solve/steady.hpp"

namespace ltn {

/// The order of the work: check, discretise, and then solve or step.
class Simulation::Run {
 public:
  Run(MPI_Comm comm, const problem::Problem& problem) : console_(comm, problem.output.quiet) {
    fixed_.version = version();
    fixed_.ranks = petsc::size(comm);
    fixed_.options = problem.options;
    if (!problem.save_mesh.empty()) {
      run::save_mesh(comm, problem, console_);
      return;
    }
    const domain::Domain& domain =
        checked_.emplace(comm, problem, console_, phases_).unrefined.domain;
    run::print_domain(console_, problem, domain, petsc::size(comm));
    fixed_.dimension = domain.dimension;
    if (problem.dry_run) {
      run::dry_run(*checked_);
      return;
    }
    try {
      set_up(discrete_.emplace(*checked_));
    } catch (const NumericalError&) {
      io::remove_report(comm, problem.output);
      throw;
    }
  }

  bool advance(double time, const std::function<bool()>& should_stop) {
    const petsc::Phases::Scope scope(&phases_, "solve");
    if (transient_) return transient_->advance(time, should_stop);
    coupling::System& system = *discrete().system;
    if (callables_->take_changes()) {
      steady_outcome_.reset();
      system.constraints().impose(0, steady_.state());
      prepare_steady(system);
    }
    if (steady_outcome_) return true;
    io::remove_report(checked_->comm, checked_->problem.output);
    run::blaming_solver_options(
        checked_->comm, [&] { steady_outcome_ = solve::solve_steady(system, steady_.state()); });
    callables_->remember(0, steady_.state());
    run::ResolutionWatch(system, console_).check(false);
    recorder_->open(steady_);
    return true;
  }

  Result finish(const std::function<bool()>& should_stop) {
    if (!discrete_) return {fixed_, {}, {}};
    advance(discrete_->schedule.final_time, should_stop);
    if (transient_) transient_->close();
    Result result{report(), temperatures(coupling::cloud_side), temperatures(coupling::cell_side)};
    if (result.report.heat) run::comment_on_heat(console_, *discrete_->system, *result.report.heat);
    run::comment_on_cracks(console_, checked_->problem, result.report);
    io::print_results(console_, result.report);
    if (const std::string& path = checked_->problem.output.report; !path.empty())
      io::write_report(checked_->comm, path, result.report);
    return result;
  }

  void open_crack(const std::string& name, const std::function<bool(const Point&)>& reached) {
    coupling::System& system = *discrete().system;
    if (!transient_) throw InputError("Cracks grow only in time. Unset `steady`.");
    bool opens = false;
    system.openings().open(name, history().time(), [&](const Point& centre) {
      const bool is_reached = reached(centre);
      opens = opens || is_reached;
      return is_reached;
    });
    system.contacts().forget_time();
    if (petsc::any(checked_->comm, opens)) transient_->mark_jump();
  }

  io::Report report() {
    io::Report result = fixed_;
    if (!discrete_) return result;
    add_state(*discrete_->system, result);
    run::add_costs(*discrete_->system, phases_, result);
    return result;
  }

  const solve::History& history() const {
    discrete();
    return transient_ ? transient_->course().history : steady_;
  }

  Temperatures temperatures(coupling::SideIndex side) const {
    const coupling::Discretisation& d = discrete().discretisation;
    return run::temperatures_of(d.medium(side).side,
                                coupling::ReadHalves(d.states(), history().state())[side]);
  }

  Grid grid(coupling::SideIndex side) const {
    const domain::Medium medium = discrete().discretisation.medium(side);
    return run::grid_of(medium.side, medium.domain);
  }

  std::vector<double> values(coupling::SideIndex side) const {
    const coupling::Discretisation& d = discrete().discretisation;
    return mesh::with_ghosts(d.medium(side).side,
                             coupling::ReadHalves(d.states(), history().state())[side]);
  }

 private:
  const run::DiscreteProblem& discrete() const {
    if (!discrete_)
      throw InputError("A dry run has no temperatures. Unset dry_run and save_mesh to solve.");
    return *discrete_;
  }

  void set_up(run::DiscreteProblem& discrete) {
    run::print_scheme(console_, *discrete.system, discrete.schedule);
    discrete.describe(fixed_);
    const petsc::Phases::Scope scope(&phases_, "solve");
    run::Recorder& recorder = recorder_.emplace(*checked_, discrete);
    run::check_exact(discrete.discretisation, discrete.schedule.final_time);
    if (!checked_->problem.steady) {
      transient_ = std::make_unique<run::Transient>(*checked_, discrete, recorder);
      return;
    }
    steady_ = recorder.starting_point();
    callables_.emplace(*discrete.system);
    prepare_steady(*discrete.system);
  }

  void prepare_steady(coupling::System& system) {
    coupling::heat_rates(system, 0, steady_.state());  // refuses bad data
    solve::require_anchors(system);
    callables_->remember(0, steady_.state());
  }

  void add_state(coupling::System& system, io::Report& report) {
    const petsc::Phases::Scope scope(&phases_, "output");
    const solve::History& now = history();
    const solve::SteadyOutcome steady = steady_outcome_.value_or(solve::SteadyOutcome{});
    const solve::HeatBalance heat =
        transient_ ? transient_->course().account.balance()
                   : solve::steady_balance(system, now.state(), steady.leftover);
    report.heat = {heat.supplied,  heat.leaving, heat.stored,
                   heat.imbalance, heat.since,   heat.residual};
    if (transient_) {
      report.steps = now.steps;
      report.time = now.time();
    }
    if (transient_ ? !transient_->has_ended() : !steady_outcome_)
      report.status = io::Report::Status::stopped;
    const solve::Iterations count = transient_ ? transient_->iterations() : steady.iterations;
    const auto mean = [&](std::int64_t total) {
      return static_cast<double>(total) / static_cast<double>(count.steps);
    };
    if (count.steps > 0) report.iterations = {mean(count.total), count.most};
    if (count.steps > 0 && !system.is_linear()) report.newton = {mean(count.newton), count.cuts};
    report.probes = recorder_->probe_values(now.state());
    run::add_results(system, now.time(), now.state(),
                     transient_ ? transient_->storing_rate() : petsc::Vector{}, report);
  }

  petsc::Phases phases_;
  io::Console console_;
  std::optional<run::CheckedProblem> checked_;    // none if only a mesh is saved
  io::Report fixed_;                              // what no step changes
  std::optional<run::DiscreteProblem> discrete_;  // none in a dry run
  std::optional<run::Recorder> recorder_;
  std::unique_ptr<run::Transient> transient_;
  solve::History steady_;
  std::optional<run::CallableWatch> callables_;         // of a steady problem
  std::optional<solve::SteadyOutcome> steady_outcome_;  // once it is solved
};

Simulation::Simulation(MPI_Comm comm, const problem::Problem& problem) {
  if (!PetscInitializeCalled)
    throw InputError(
        "Call PetscInitialize before ltn::simulate, or before making an ltn::Simulation.");
  const petsc::ErrorCapture capture;
  // The caller need not know that SLEPc is used. This is not collective, and leaves PETSc theirs.
  if (!SlepcInitializeCalled) petsc::check(SlepcInitializeNoArguments());
  run_ = std::make_unique<Run>(comm, problem);
}

Simulation::Simulation(Simulation&&) noexcept = default;
Simulation& Simulation::operator=(Simulation&&) noexcept = default;
Simulation::~Simulation() = default;

bool Simulation::advance(double time, const std::function<bool()>& should_stop) {
  const petsc::ErrorCapture capture;
  return run_->advance(time, should_stop);
}

Result Simulation::finish(const std::function<bool()>& should_stop) {
  const petsc::ErrorCapture capture;
  return run_->finish(should_stop);
}

void Simulation::open_crack(const std::string& name,
                            const std::function<bool(const Point&)>& reached) {
  const petsc::ErrorCapture capture;
  run_->open_crack(name, reached);
}

io::Report Simulation::report() const {
  const petsc::ErrorCapture capture;
  return run_->report();
}

double Simulation::time() const { return run_->history().time(); }
Temperatures Simulation::nonlocal() const { return run_->temperatures(coupling::cloud_side); }
Temperatures Simulation::local() const { return run_->temperatures(coupling::cell_side); }
Grid Simulation::nonlocal_grid() const { return run_->grid(coupling::cloud_side); }
Grid Simulation::local_grid() const { return run_->grid(coupling::cell_side); }
std::vector<double> Simulation::nonlocal_values() const {
  return run_->values(coupling::cloud_side);
}
std::vector<double> Simulation::local_values() const { return run_->values(coupling::cell_side); }

Result simulate(MPI_Comm comm, const problem::Problem& problem,
                const std::function<bool()>& should_stop) {
  return Simulation(comm, problem).finish(should_stop);
}

std::string_view version() { return LTN_VERSION; }

}  // namespace ltn
