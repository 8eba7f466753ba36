#include "support/assembled.hpp"

#include <slepceps.h>

#include <algorithm>

#include "paper/parts.hpp"
#include "paper/scheme.hpp"
#include "space/mortar.hpp"
#include "support/cases.hpp"

namespace ltn::test {

using petsc::check;

Meshed::Meshed(const std::string& options, MPI_Comm comm)
    : problem(problem_from(options, comm)),
      unrefined(domain::read_coarse_mesh(comm, problem)),
      grids(comm, unrefined, problem, 0, nullptr),
      horizons(paper::Scheme(problem).wanted_horizons(grids)) {
  grids.set_horizon(horizons.mean);
}

Assembled::Assembled(const std::string& options, double beta_h) : Meshed(options) {
  if (problem.coupling == problem::Coupling::implicit) {
    equation = std::make_unique<heat::Equation>(
        grids, setup::Scheme::default_sides(grids, horizons), space::mortar_ties(grids));
    return;
  }
  paper::Coupled coupled = paper::robin_equation(grids, paper::lagged_parts(grids, horizons), true,
                                                 beta_h / grids.scales().h);
  equation = std::move(coupled.equation);
  lagged = coupled.lagged;
}

Dense::Dense(const space::Layout& layout, const petsc::LinearMap& map) {
  const petsc::Vector unit = layout.make_vector();
  const petsc::Vector column = petsc::zeros_like(unit);
  const PetscInt first = layout.first();
  check(VecGetSize(unit, &size));
  entries.resize(size * size);
  for (PetscInt j = 0; j < size; ++j) {
    check(VecZeroEntries(unit));
    if (const petsc::Writing own(unit); j >= first && j < first + std::ssize(own))
      own[j - first] = 1;
    map(unit, column);
    std::ranges::copy(petsc::Reading(column), entries.begin() + j * size + first);
  }
  petsc::reduce_all<double>(MPI_COMM_WORLD, entries, MPI_SUM);
}

std::vector<std::complex<double>> Dense::eigenvalues(bool symmetric) const {
  std::vector<double> copy = entries;
  petsc::Matrix matrix;
  petsc::Handle<EPS> eps;
  check(MatCreateSeqDense(PETSC_COMM_SELF, size, size, copy.data(), matrix.out()));
  check(EPSCreate(PETSC_COMM_SELF, eps.out()));
  check(EPSSetOperators(eps, matrix, nullptr));
  check(EPSSetProblemType(eps, symmetric ? EPS_HEP : EPS_NHEP));
  check(EPSSetType(eps, EPSLAPACK));
  check(EPSSolve(eps));
  std::vector<std::complex<double>> values;
  for (PetscInt i = 0; i < size; ++i) {
    double real = 0;
    double imaginary = 0;
    check(EPSGetEigenvalue(eps, i, &real, &imaginary));
    values.emplace_back(real, imaginary);
  }
  return values;
}

}  // namespace ltn::test
