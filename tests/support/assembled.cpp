#include "support/assembled.hpp"

#include <slepceps.h>

#include <algorithm>

#include "support/cases.hpp"

namespace ltn::test {

using petsc::check;

Assembled::Assembled(const std::string& options, double beta_h)
    : problem(problem_from(options)),
      unrefined(domain::read_coarse_mesh(MPI_COMM_WORLD, problem)),
      grids(MPI_COMM_WORLD, unrefined, problem, 0, nullptr) {
  grids.assemble(grids.wanted_horizons());
  system.emplace(grids, problem.coupling, beta_h / grids.scales().h, 0);
}

Dense::Dense(const coupling::System& system, const petsc::LinearMap& map) {
  const petsc::Vector unit = system.states().make_state();
  const petsc::Vector column = petsc::zeros_like(unit);
  const PetscInt first = system.states().first();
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
