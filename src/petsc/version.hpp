#pragma once

#include <petscpartitioner.h>

#include "petsc/comm.hpp"

// What differs between PETSc releases stays in this header.

namespace ltn::petsc {

/// The cast that MatSetOperation and MatShellSetOperation need.
template <class Function>
auto as_operation(Function* function) {
#if PETSC_VERSION_GE(3, 24, 0)
  return reinterpret_cast<PetscErrorCodeFn*>(function);
#else
  return reinterpret_cast<void (*)()>(function);
#endif
}

/// PetscPartitionerPartition, without weights on the edges.
inline PetscErrorCode partition_graph(PetscPartitioner partitioner, PetscInt parts, PetscInt count,
                                      PetscInt* starts, PetscInt* ends, PetscSection weights,
                                      PetscSection sizes, IS* members) {
#if PETSC_VERSION_GE(3, 21, 0)
  return PetscPartitionerPartition(partitioner, parts, count, starts, ends, weights, nullptr,
                                   nullptr, sizes, members);
#else
  return PetscPartitionerPartition(partitioner, parts, count, starts, ends, weights, nullptr, sizes,
                                   members);
#endif
}

/// Before 3.19, DMSwarmMigrate makes its tags from the square of the number of ranks, which passes
/// the limit of some MPI libraries at several hundred.
inline bool swarm_can_migrate([[maybe_unused]] MPI_Comm comm) {
#if PETSC_VERSION_LT(3, 19, 0)
  int* limit = nullptr;
  int found = 0;
  check(MPI_Comm_get_attr(MPI_COMM_WORLD, MPI_TAG_UB, &limit, &found));
  return size(comm) < (found != 0 ? *limit : 32767) / size(comm);
#else
  return true;
#endif
}

}  // namespace ltn::petsc
