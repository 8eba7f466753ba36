#include <slepcsys.h>

#include "io/paths.hpp"
#include "ltn/ltn.hpp"
#include "run/analyses.hpp"
#include "run/case.hpp"
#include "run/dry_run.hpp"
#include "run/results.hpp"
#include "run/save_mesh.hpp"
#include "run/stress_results.hpp"
#include "run/summary.hpp"

namespace ltn {

/// The order of the work: check, discretise, and then solve or step.
class Simulation::Run {
 public:
  Run(MPI_Comm comm, const problem::Problem& problem)
      : comm_(comm), console_(comm, problem.output.quiet) {
    fixed_.version = version();
    fixed_.ranks = petsc::size(comm);
    fixed_.options = problem.options;
    if (!problem.save_mesh.empty()) {
      run::save_mesh(comm, problem, console_);
      return;
    }
    std::unique_ptr<setup::CheckedProblem> checked = check(problem, {});
    run::print_domain(console_, checked->problem, checked->unrefined.domain, petsc::size(comm));
    comment_on(checked->unrefined.domain);
    fixed_.dimension = checked->unrefined.domain.dimension;
    if (problem.dry_run) {
      run::dry_run(*checked);
      return;
    }
    try {
      case_ = std::make_unique<run::Case>(std::move(checked), fixed_, nullptr);
      case_->open(nullptr);
    } catch (const NumericalError&) {
      io::remove_report(comm, problem.output);
      throw;
    }
  }

  run::Case& solved() const {
    if (!case_)
      throw InputError("A dry run has no temperatures. Unset dry_run and save_mesh to solve.");
    return *case_;
  }

  Result finish(const std::function<bool()>& should_stop) {
    if (!case_) return {fixed_, {}, {}};
    case_->finish(should_stop);
    const problem::Problem& problem = case_->checked().problem;
    Result result{report(), temperatures(space::cloud_side), temperatures(space::cell_side)};
    if (result.report.heat) run::comment_on_heat(console_, case_->discrete(), *result.report.heat);
    run::comment_on_cracks(console_, problem, result.report);
    if (case_->has_stress())
      run::comment_on_stress(console_, *case_->discrete().solid, now(), result.report);
    io::print_results(console_, result.report);
    if (!problem.output.report.empty())
      io::write_report(comm_, problem.output.report, result.report);
    return result;
  }

  void add_crack(const std::string& name, const problem::CrackSettings& crack,
                 const std::optional<problem::BoundarySettings>& faces) {
    problem::Problem problem = solved().checked().problem;
    setup::AddedOptions added = case_->checked().added;
    setup::add_crack(name, crack, faces, problem, added);
    problem.restart.clear();
    problem.reading_seconds = 0;
    console_.skip_repeats();
    std::unique_ptr<setup::CheckedProblem> checked = check(problem, std::move(added));
    comment_on(checked->unrefined.domain);
    auto next = std::make_unique<run::Case>(std::move(checked), fixed_, case_.get());
    std::swap(case_, next);
    case_->open(next.get());
  }

  io::Report report() const { return case_ ? case_->report() : fixed_; }

  Temperatures temperatures(space::SideIndex side) const {
    const space::Discretisation& d = solved().discrete().discretisation;
    return run::temperatures_of(d.medium(side).side,
                                space::ReadFields(d.layout(), case_->state().u())[side]);
  }

  Deformation deformation(space::SideIndex side) const {
    const run::DiscreteProblem& discrete = solved().discrete();
    return case_->has_stress()
               ? run::deformation_of(*discrete.solid, discrete.discretisation, now(), side)
               : Deformation{};
  }

  Matrices matrices() const { return run::matrices_of(*solved().discrete().equation, now()); }

  Grid grid(space::SideIndex side) const {
    const domain::Medium medium = solved().discrete().discretisation.medium(side);
    return run::grid_of(medium.side, medium.domain);
  }

  std::vector<double> values(space::SideIndex side) const {
    const space::Discretisation& d = solved().discrete().discretisation;
    return mesh::with_ghosts(d.medium(side).side,
                             space::ReadFields(d.layout(), case_->state().u())[side]);
  }

 private:
  model::Instant now() const { return case_->state().at(case_->state().time()); }

  std::unique_ptr<setup::CheckedProblem> check(const problem::Problem& problem,
                                               setup::AddedOptions added) {
    return std::make_unique<setup::CheckedProblem>(comm_, problem, run::scheme_for(problem),
                                                   console_, phases_, std::move(added));
  }

  void comment_on(const domain::Domain& domain) {
    for (const std::string& notice : domain.notices) console_.notice(notice);
    for (const std::string& warning : domain.warnings) console_.warning(warning);
  }

  MPI_Comm comm_;
  petsc::Phases phases_;
  io::Console console_;
  io::Report fixed_;
  std::unique_ptr<run::Case> case_;  // none in a dry run, or if only a mesh is saved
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
  return run_->solved().advance(time, should_stop);
}

Result Simulation::finish(const std::function<bool()>& should_stop) {
  const petsc::ErrorCapture capture;
  return run_->finish(should_stop);
}

void Simulation::open_crack(const std::string& name,
                            const std::function<bool(const Point&)>& reached) {
  const petsc::ErrorCapture capture;
  run_->solved().open_crack(name, reached);
}

void Simulation::add_crack(const std::string& name, const problem::CrackSettings& crack,
                           const std::optional<problem::BoundarySettings>& faces) {
  const petsc::ErrorCapture capture;
  run_->add_crack(name, crack, faces);
}

io::Report Simulation::report() const {
  const petsc::ErrorCapture capture;
  return run_->report();
}

Matrices Simulation::matrices() const {
  const petsc::ErrorCapture capture;
  return run_->matrices();
}

double Simulation::time() const { return run_->solved().state().time(); }
Temperatures Simulation::nonlocal() const { return run_->temperatures(space::cloud_side); }
Temperatures Simulation::local() const { return run_->temperatures(space::cell_side); }
Deformation Simulation::nonlocal_deformation() const {
  return run_->deformation(space::cloud_side);
}
Deformation Simulation::local_deformation() const { return run_->deformation(space::cell_side); }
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
