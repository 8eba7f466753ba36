#include "setup/solver_options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <petscksp.h>

#include "petsc/handle.hpp"
#include "petsc/options.hpp"
#include "text/text.hpp"

namespace ltn::setup {
namespace {

constexpr std::array<std::array<std::string_view, 2>, 3> unfit_choices{
    {{"-snes_mf ", "it would drop the preconditioner. Use -snes_mf_operator"},
     {"-pc_type redistribute ",
      "it needs a matrix as the operator, which is applied here without one. Use -pc_type asm"},
     {"-ts_save_trajectory ",
      "PETSc does not plan the steps here. Use -output and -output_every"}}};

/// The user's options for PETSc's solvers, with their values, but for tolerances and monitors.
std::vector<std::string> given_choices() {
  char* all = nullptr;
  petsc::check(PetscOptionsGetAll(nullptr, &all));
  const petsc::Finally release([&] { return PetscFree(all); });
  std::vector<std::string> choices;
  bool is_choice = false;
  for (const std::string_view word : split(all, ' ')) {
    if (!word.starts_with('-')) {
      if (is_choice && !word.empty()) choices.back().append(" ").append(word);
      continue;
    }
    const auto has = [&](const char* part) { return word.find(part) != std::string_view::npos; };
    is_choice = (has("ksp_") || has("pc_") || has("snes_") || word.starts_with("-ts_")) &&
                !word.ends_with("tol") && !has("monitor");
    if (is_choice) choices.emplace_back(word);
  }
  return choices;
}

}  // namespace

void check_solver_options(MPI_Comm comm, const domain::Domain& domain) {
  for (const std::string& choice : given_choices())
    for (const auto& [start, reason] : unfit_choices)
      if ((choice + " ").starts_with(start))
        throw InputError(fmt::format("{} cannot be used: {}.", choice, reason));
  std::vector<std::string> prefixes{""};
  if (domain.nonlocal.vertices > 0 && domain.local.vertices > 0)
    prefixes.insert(prefixes.end(), {"fieldsplit_nonlocal_", "fieldsplit_local_"});
  for (const std::string& prefix : prefixes) {
    if (!petsc::has_option(prefix + "ksp_type") && !petsc::has_option(prefix + "pc_type")) continue;
    petsc::Handle<KSP> ksp;
    petsc::check(KSPCreate(comm, ksp.out()));
    petsc::check(KSPSetOptionsPrefix(ksp, prefix.c_str()));
    petsc::with_user_options(comm, [&] { petsc::check(KSPSetFromOptions(ksp)); });
  }
}

void blaming_solver_options(MPI_Comm comm, const std::function<void()>& solve) {
  const std::vector<std::string> choices = given_choices();
  if (choices.empty()) return solve();
  petsc::agree_after_collective(comm, [&] {
    try {
      solve();
    } catch (const petsc::Error& error) {
      throw InputError(
          fmt::format("PETSc cannot solve this problem with {}: {}. Choose another method.",
                      fmt::join(choices, " "), error.what()));
    }
  });
}

}  // namespace ltn::setup
