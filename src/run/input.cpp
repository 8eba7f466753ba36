#include <fmt/core.h>

#include "ltn/io/fields.hpp"
#include "ltn/io/paths.hpp"
#include "ltn/io/probes.hpp"
#include "ltn/problem/validate.hpp"
#include "ltn/run/checks.hpp"
#include "ltn/run/probes.hpp"
#include "ltn/run/setup.hpp"
#include "ltn/run/summary.hpp"

namespace ltn::run {
namespace {

mesh::Domain read_beta_domain(const Input& input) {
  problem::Problem coarse = input.problem;
  coarse.mesh = coarse.beta_mesh;
  coarse.local_mesh.clear();
  mesh::Domain domain = mesh::read_domain(input.comm, coarse);
  if (!domain.layout.coupled || domain.layout.dimension != input.domain.layout.dimension)
    throw InputError(fmt::format(
        "-beta_mesh {} is no coarse version of the problem: it needs a nonlocal and a local region "
        "that meet, in {}D.",
        coarse.mesh, input.domain.layout.dimension));
  return domain;
}

void check_size(const Input& input) {
  // A dry run is made on another machine and on fewer ranks than the job.
  constexpr double unlimited = std::numeric_limits<double>::infinity();
  const std::string here = obstacle(input.size, input.memory_limit, petsc::size(input.comm));
  const std::string anywhere =
      input.problem.dry_run
          ? obstacle(input.size, input.problem.memory_limit_mb.value_or(unlimited), 1 << 24)
          : here;
  if (!anywhere.empty()) throw InputError(anywhere);
  if (!here.empty()) input.console.warning("The run would not start here. " + here);
}

}  // namespace

Input::Input(MPI_Comm communicator, problem::Problem given, io::Console& output,
             petsc::Phases& timing)
    : comm(communicator), problem(std::move(given)), console(output), phases(timing) {
  const petsc::Phases::Scope scope(&phases, "mesh");
  petsc::on_root(comm, [&] { problem::validate(problem); });
  for (const std::string& warning : problem.warnings) console.warning(warning);
  domain = mesh::read_domain(comm, problem);
  const mesh::Layout& layout = domain.layout;
  petsc::agree(comm, [&] { check_settings(problem, layout, console); });
  if (!problem.beta_mesh.empty() && layout.coupled) beta_domain = read_beta_domain(*this);
  if (!problem.steady) method.emplace(comm, problem.coupling);
  check_solver_options(comm, layout);

  size = estimate(layout, problem, petsc::size(comm));
  memory_limit = memory_limit_mb(comm, problem);
  check_size(*this);
  mesh::materials_of(layout, size.scales);
  schedule_of(problem, size.scales);
  if (problem.beta) problem.beta->non_negative(size.scales, "-beta");
  probes = probe_places(comm, problem, domain);

  identity = identity_of(problem, layout);
  if (!problem.restart.empty()) {
    restart = io::read_checkpoint_header(comm, problem.restart, identity);
    const std::string& prefix = problem.output.prefix;
    if (!prefix.empty()) io::FieldFile::check_resumable(comm, prefix, identity);
    if (!prefix.empty() && !probes.empty())
      io::ProbeFile::check_resumable(comm, prefix, probes, layout.dimension);
  }
  io::check_outputs(comm, problem);
}

}  // namespace ltn::run
