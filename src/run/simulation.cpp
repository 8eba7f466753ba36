#include <slepcsys.h>

#include "heat/initial.hpp"
#include "io/paths.hpp"
#include "ltn/ltn.hpp"
#include "run/dry_run.hpp"
#include "run/errors.hpp"
#include "run/results.hpp"
#include "run/save_mesh.hpp"
#include "run/start.hpp"
#include "run/summary.hpp"
#include "run/transient.hpp"
#include "setup/solver_options.hpp"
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
        checked_.emplace(comm, problem, run::scheme_for(problem), console_, phases_)
            .unrefined.domain;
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
    heat::Equation& equation = *discrete().equation;
    if (callables_->have_changed()) {
      steady_outcome_.reset();
      equation.read_laws(state_.u());
      equation.model.space().impose(0, state_.u());
      run::check_steady(equation, state_);
    }
    if (!steady_outcome_) solve_steady(equation);
    return true;
  }

  Result finish(const std::function<bool()>& should_stop) {
    if (!discrete_) return {fixed_, {}, {}};
    advance(discrete_->schedule.final_time, should_stop);
    if (transient_) transient_->close();
    Result result{report(), temperatures(space::cloud_side), temperatures(space::cell_side)};
    if (result.report.heat) run::comment_on_heat(console_, *discrete_, *result.report.heat);
    run::comment_on_cracks(console_, checked_->problem, result.report);
    io::print_results(console_, result.report);
    if (const std::string& path = checked_->problem.output.report; !path.empty())
      io::write_report(checked_->comm, path, result.report);
    return result;
  }

  void open_crack(const std::string& name, const std::function<bool(const Point&)>& reached) {
    const heat::CrackFaces& cracks = discrete().equation->contacts->cracks();
    if (!transient_) throw InputError("Cracks grow only in time. Unset `steady`.");
    if (cracks.open(name, reached, state_)) transient_->mark_jump();
  }

  io::Report report() {
    io::Report result = fixed_;
    if (!discrete_) return result;
    add_state(*discrete_->equation, result);
    run::add_costs(*discrete_->equation, phases_, result);
    return result;
  }

  const model::State& state() const {
    discrete();
    return state_;
  }

  Temperatures temperatures(space::SideIndex side) const {
    const space::Discretisation& d = discrete().discretisation;
    return run::temperatures_of(d.medium(side).side,
                                space::ReadFields(d.layout(), state_.u())[side]);
  }

  Grid grid(space::SideIndex side) const {
    const domain::Medium medium = discrete().discretisation.medium(side);
    return run::grid_of(medium.side, medium.domain);
  }

  std::vector<double> values(space::SideIndex side) const {
    const space::Discretisation& d = discrete().discretisation;
    return mesh::with_ghosts(d.medium(side).side, space::ReadFields(d.layout(), state_.u())[side]);
  }

 private:
  const run::DiscreteProblem& discrete() const {
    if (!discrete_)
      throw InputError("A dry run has no temperatures. Unset dry_run and save_mesh to solve.");
    return *discrete_;
  }

  void set_up(run::DiscreteProblem& discrete) {
    run::print_scheme(console_, discrete);
    discrete.describe(fixed_);
    const petsc::Phases::Scope scope(&phases_, "solve");
    run::Recorder& recorder = recorder_.emplace(*checked_, discrete, fixed_);
    run::check_exact(discrete.discretisation, discrete.schedule.final_time);
    state_ = run::starting_state(*checked_, discrete, recorder.ordering());
    if (checked_->problem.steady)
      callables_.emplace(*discrete.equation).remember(state_.at(0));
    else
      transient_ = std::make_unique<run::Transient>(*checked_, discrete, recorder, state_);
  }

  void solve_steady(const heat::Equation& equation) {
    io::remove_report(checked_->comm, checked_->problem.output);
    // At the user's guess nothing may hold the level, as a film that vanishes there does not.
    std::function<petsc::Vector()> second_guess;
    if (run::has_initial_values(checked_->problem))
      second_guess = [&] { return heat::level_guess(equation); };
    solve::SteadyOutcome outcome;
    setup::blaming_solver_options(checked_->comm, [&] {
      outcome = solve::solve_steady(
          equation.model, heat::default_tolerance(equation.discretisation), second_guess, state_);
    });
    heat::check_absolute_zero(equation.discretisation, 0, state_.u(), 2e-3);
    steady_outcome_ = outcome;
    callables_->remember(state_.at(0));
    run::ResolutionWatch(equation, console_).check(state_.at(0), false);
    recorder_->open(state_);
  }

  void add_state(const heat::Equation& equation, io::Report& report) {
    const petsc::Phases::Scope scope(&phases_, "output");
    const model::Instant now = state_.at(state_.time());
    const solve::SteadyOutcome steady = steady_outcome_.value_or(solve::SteadyOutcome{});
    const model::Balance heat =
        transient_ ? state_.account.balance()
                   : model::steady_balance(equation.model.rates(now), steady.leftover);
    report.heat = {heat.supplied,  heat.leaving, heat.stored,
                   heat.imbalance, heat.since,   heat.residual};
    if (transient_) {
      report.steps = state_.history.steps;
      report.time = now.time;
    }
    if (transient_ ? !transient_->has_ended() : !steady_outcome_)
      report.status = io::Report::Status::stopped;
    const solve::Iterations count = transient_ ? transient_->iterations() : steady.iterations;
    const auto mean = [&](std::int64_t total) {
      return static_cast<double>(total) / static_cast<double>(count.steps);
    };
    if (count.steps > 0) report.iterations = {mean(count.total), count.most};
    if (count.steps > 0 && !equation.model.traits().linear)
      report.newton = {mean(count.newton), count.cuts};
    report.probes = recorder_->probe_values(now.u);
    run::add_results(equation, now, transient_ ? transient_->storing_rate() : petsc::Vector{},
                     report);
  }

  petsc::Phases phases_;
  io::Console console_;
  std::optional<setup::CheckedProblem> checked_;  // none if only a mesh is saved
  io::Report fixed_;                              // what no step changes
  std::optional<run::DiscreteProblem> discrete_;  // none in a dry run
  std::optional<run::Recorder> recorder_;
  model::State state_;
  std::unique_ptr<run::Transient> transient_;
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

double Simulation::time() const { return run_->state().time(); }
Temperatures Simulation::nonlocal() const { return run_->temperatures(space::cloud_side); }
Temperatures Simulation::local() const { return run_->temperatures(space::cell_side); }
Grid Simulation::nonlocal_grid() const { return run_->grid(space::cloud_side); }
Grid Simulation::local_grid() const { return run_->grid(space::cell_side); }
std::vector<double> Simulation::nonlocal_values() const { return run_->values(space::cloud_side); }
std::vector<double> Simulation::local_values() const { return run_->values(space::cell_side); }

Result simulate(MPI_Comm comm, const problem::Problem& problem,
                const std::function<bool()>& should_stop) {
  return Simulation(comm, problem).finish(should_stop);
}

std::string_view version() { return LTN_VERSION; }

}  // namespace ltn
