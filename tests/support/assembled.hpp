#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

#include "coupling/system.hpp"
#include "petsc/shell.hpp"

namespace ltn::test {

/// The system that a line of options describes.
struct Assembled {
  explicit Assembled(const std::string& options, double beta_h = 0);

  problem::Problem problem;
  domain::CoarseMesh unrefined;
  coupling::Discretisation grids;
  std::optional<coupling::System> system;
};

/// A square matrix, by columns, that every rank holds.
struct Dense {
  /// Collective. That of a map on the system's states.
  Dense(const coupling::System& system, const petsc::LinearMap& map);

  double operator()(PetscInt row, PetscInt column) const { return entries[column * size + row]; }
  /// From LAPACK.
  std::vector<std::complex<double>> eigenvalues(bool symmetric) const;

  PetscInt size = 0;
  std::vector<double> entries;
};

}  // namespace ltn::test
