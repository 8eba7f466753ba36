#pragma once

#include <petscksp.h>

#include <functional>

#include "petsc/matrix.hpp"

namespace ltn::petsc {

/// y = A x, for a square A that is never stored.
using LinearMap = std::function<void(Vec x, Vec y)>;

/// Collective. A matrix whose product is `map`, which must outlive it.
Matrix shell_matrix(MPI_Comm comm, PetscInt owned, LinearMap& map);

/// Makes a matrix on demand.
using MatrixMaker = std::function<Matrix()>;

/// Lets PETSc's viewers show a shell matrix as the one that `maker`, which must outlive it, makes.
void show_as(Mat shell, MatrixMaker& maker);

/// In place of `check` around a call that may apply such maps, to rethrow what one has thrown.
void check_maps(int code);

/// Makes `map`, which must outlive its use, the action of a preconditioner.
void set_shell(PC pc, LinearMap& map);

}  // namespace ltn::petsc
