#pragma once

#include <mpi.h>

namespace ltn::hdf5 {

/// The user's hints for MPI-IO, from the PETSc option -mpiio_hints KEY=VALUE,KEY=VALUE.
class Hints {
 public:
  /// Throws an InputError if they have not that form.
  Hints();
  Hints(const Hints&) = delete;
  Hints& operator=(const Hints&) = delete;
  ~Hints();

  operator MPI_Info() const { return info_; }

 private:
  MPI_Info info_ = MPI_INFO_NULL;
};

}  // namespace ltn::hdf5
