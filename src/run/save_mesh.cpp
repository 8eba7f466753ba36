#include "run/save_mesh.hpp"

#include <fmt/format.h>

#include "domain/domain.hpp"
#include "io/paths.hpp"
#include "problem/validate.hpp"

namespace ltn::run {

void save_mesh(MPI_Comm comm, const problem::Problem& problem, io::Console& console) {
  petsc::on_root(comm, [&] { problem::validate(problem); });
  io::check_outputs(comm, problem);
  std::vector<std::string> lines;
  petsc::on_root(comm, [&] { lines = domain::save_mesh(problem); });
  if (lines.empty()) return;
  console.entry("Mesh", lines.back());
  for (const std::string& notice : std::span(lines).first(lines.size() - 1)) console.notice(notice);
  if (problem.refine + problem.nonlocal_refine + problem.local_refine > 0)
    console.notice("The mesh is saved unrefined. Give -refine to the run that reads it.");
  console.line(problem.dry_run ? "The mesh is sound. Nothing was written."
                               : fmt::format("It is saved. Give -mesh {}.", problem.save_mesh));
}

}  // namespace ltn::run
