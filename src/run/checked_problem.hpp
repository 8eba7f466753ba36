#pragma once

#include <optional>

#include "io/checkpoint.hpp"
#include "io/console.hpp"
#include "petsc/phases.hpp"
#include "run/estimate.hpp"
#include "solve/method.hpp"

namespace ltn::run {

/// All that is read and checked before any heavy work, and before any output is touched.
struct CheckedProblem {
  /// Collective. Throws an InputError for the first fault.
  CheckedProblem(MPI_Comm communicator, problem::Problem given, io::Console& output,
                 petsc::Phases& timing);

  /// Whether the run goes on from a checkpoint that had this step.
  bool keeps_step(double dt) const {
    return restart && restart->extra.contains("dt") &&
           std::abs(restart->extra.at("dt") - dt) <= 1e-9 * dt;
  }

  MPI_Comm comm;
  problem::Problem problem;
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

}  // namespace ltn::run
