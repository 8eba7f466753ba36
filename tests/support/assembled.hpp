#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

#include "heat/equation.hpp"
#include "petsc/shell.hpp"

namespace ltn::test {

/// The meshes that a line of options describes.
struct Meshed {
  explicit Meshed(const std::string& options, MPI_Comm comm = MPI_COMM_WORLD);

  problem::Problem problem;
  domain::CoarseMesh unrefined;
  space::Discretisation grids;
  bonds::Horizons horizons;
};

/// Their equation. With -coupling explicit it has this βh.
struct Assembled : Meshed {
  explicit Assembled(const std::string& options, double beta_h = 0);

  std::unique_ptr<heat::Equation> equation;
  Mat lagged = nullptr;
};

/// A square matrix, by columns, that every rank holds.
struct Dense {
  /// Collective. That of a map on vectors of a layout.
  Dense(const space::Layout& layout, const petsc::LinearMap& map);

  double operator()(PetscInt row, PetscInt column) const { return entries[column * size + row]; }
  /// From LAPACK.
  std::vector<std::complex<double>> eigenvalues(bool symmetric) const;

  PetscInt size = 0;
  std::vector<double> entries;
};

}  // namespace ltn::test
