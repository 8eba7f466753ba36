#include "setup/checked_problem.hpp"

#include <fmt/format.h>

#include "files/hints.hpp"
#include "io/fields.hpp"
#include "io/history_file.hpp"
#include "io/last_state.hpp"
#include "io/paths.hpp"
#include "io/probes.hpp"
#include "problem/validate.hpp"
#include "setup/checks.hpp"
#include "setup/identity.hpp"
#include "setup/solver_options.hpp"

namespace ltn::setup {
namespace {

domain::CoarseMesh read_beta_mesh(const CheckedProblem& checked) {
  problem::Problem coarse = checked.problem;
  coarse.mesh = coarse.beta_mesh;
  coarse.local_mesh.clear();
  domain::CoarseMesh unrefined = domain::read_coarse_mesh(checked.comm, coarse);
  if (!unrefined.domain.coupled || unrefined.domain.dimension != checked.unrefined.domain.dimension)
    throw InputError(fmt::format(
        "-beta_mesh {} is no coarse version of the problem: it needs a nonlocal and a local region "
        "that meet, in {}D.",
        coarse.mesh, checked.unrefined.domain.dimension));
  return unrefined;
}

void check_size(const CheckedProblem& checked) {
  // A dry run is made on another machine and on fewer ranks than the job.
  constexpr double unlimited = std::numeric_limits<double>::infinity();
  const std::string here = obstacle(checked.size, checked.memory_limit, petsc::size(checked.comm));
  const std::string anywhere =
      checked.problem.dry_run
          ? obstacle(checked.size, checked.problem.memory_limit_mb.value_or(unlimited), 1 << 24)
          : here;
  if (!anywhere.empty()) throw InputError(anywhere);
  if (!here.empty()) checked.console.warning("The run would not start here. " + here);
}

}  // namespace

CheckedProblem::CheckedProblem(MPI_Comm communicator, problem::Problem given,
                               std::unique_ptr<Scheme> chosen, io::Console& output,
                               petsc::Phases& timing, AddedOptions so_far)
    : comm(communicator),
      problem(problem::with_contacts_merged(std::move(given))),
      added(std::move(so_far)),
      scheme(std::move(chosen)),
      console(output),
      phases(timing) {
  phases.add_earlier(problem.reading_seconds);
  const petsc::Phases::Scope scope(&phases, "mesh");
  petsc::on_root(comm, [&] { problem::validate(problem); });
  for (const std::string& warning : problem.warnings) console.warning(warning);
  if (!problem.restart.empty()) {
    restart = io::read_checkpoint_header(comm, problem.restart);
    added = restart->added;
    apply_added(added, problem);
  }
  const bool cut_as_before =
      problem::carves_cracks(problem) && restart && !restart->identity.contains(io::cut_entry);
  unrefined = domain::read_coarse_mesh(comm, problem,
                                       cut_as_before ? domain::Cut::legacy : domain::Cut::current);
  const domain::Domain& domain = unrefined.domain;
  if (domain.curve_digest != 0 && restart && !restart->identity.contains(io::curve_entry)) {
    unrefined.straighten();
    unrefined.domain.notices.emplace_back(
        "The checkpoint's mesh was refined along straight edges, so this one is too.");
  }
  if (problem.infinite_horizon) problem.horizon = 1.01 * domain.diameter;  // for the search
  petsc::agree(comm, [&] { check_settings(problem, domain, console); });
  if (!problem.beta_mesh.empty() && domain.coupled) beta_mesh = read_beta_mesh(*this);
  check_solver_options(comm, domain);
  const hdf5::Hints checked_hints;

  size = estimate(domain, problem, *scheme, petsc::size(comm));
  memory_limit = memory_limit_mb(comm, problem);
  const std::vector<physics::Material> materials = domain::materials_of(domain, size.scales);
  scheme->check(problem, domain, materials);
  check_size(*this);
  check_materials(problem, domain, materials);
  check_periodic(problem, domain, materials);
  if (problem.kernel_formula && problem.horizon)
    petsc::agree(comm, [&] { bonds::kernel_shape(problem, domain.dimension, size.scales); });
  if (!problem.steady) {
    const bool melts =
        std::ranges::any_of(materials, [](const auto& m) { return m.melting.has_value(); });
    method = scheme->method(
        comm, {.linear = !melts && !problem::depends_on_temperature(problem), .smooth = !melts});
  }
  schedule_of(problem, size.scales);
  if (problem.beta) problem.beta->non_negative(size.scales, "-beta");
  probes = probe_places(comm, problem, unrefined);

  identity = identity_of(problem, domain);
  if (!restart && added.empty() && !problem.initial_from.empty())
    io::check_last_state(comm, problem.initial_from, domain.dimension);
  if (restart) {
    io::require_same_problem(problem.restart, *restart, identity);
    const std::string& prefix = problem.output.prefix;
    if (!prefix.empty()) io::FieldFile::check_resumable(comm, prefix, identity);
    if (!prefix.empty() && !probes.empty())
      io::HistoryFile::check_resumable(comm, io::probes_path(prefix),
                                       io::probe_header(probes, domain.dimension));
  }
  io::check_outputs(comm, problem);
}

}  // namespace ltn::setup
