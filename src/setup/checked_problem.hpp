#pragma once

#include <optional>

#include "io/checkpoint.hpp"
#include "io/console.hpp"
#include "petsc/phases.hpp"
#include "setup/added_cracks.hpp"
#include "setup/estimate.hpp"
#include "setup/scheme.hpp"

namespace ltn::setup {

/// All that is read and checked before any heavy work, and before any output is touched.
struct CheckedProblem {
  /// Collective. Throws an InputError for the first fault.
  CheckedProblem(MPI_Comm communicator, problem::Problem given, std::unique_ptr<Scheme> chosen,
                 io::Console& output, petsc::Phases& timing, AddedOptions so_far = {});

  /// Whether the run goes on from a checkpoint that had this step.
  bool keeps_step(double dt) const {
    return restart && restart->extra.contains("dt") &&
           std::abs(restart->extra.at("dt") - dt) <= 1e-9 * dt;
  }

  /// Once they have been refined.
  void free_cells() {
    unrefined.nonlocal = {};
    unrefined.local = {};
  }

  MPI_Comm comm;
  problem::Problem problem;
  AddedOptions added;  ///< which it includes
  std::unique_ptr<Scheme> scheme;
  io::Console& console;
  petsc::Phases& phases;
  domain::CoarseMesh unrefined;
  std::optional<domain::CoarseMesh> beta_mesh;
  std::vector<Point> probes;
  std::optional<solve::Method> method;  ///< unless the problem is steady
  io::Identity identity;
  std::optional<io::CheckpointHeader> restart;
  Estimate size;
  double memory_limit = 0;
};

}  // namespace ltn::setup
