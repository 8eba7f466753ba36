# Refuses builds of PETSc and HDF5 that would fail later, and less clearly.

find_file(ltn_petscconf petscconf.h HINTS ${LTN_PETSC_INCLUDE_DIRS} ${LTN_PETSC_INCLUDEDIR}
          NO_CACHE REQUIRED)
file(STRINGS "${ltn_petscconf}" ltn_scalars REGEX "^#define PETSC_USE_(COMPLEX|REAL_DOUBLE) ")
if(ltn_scalars MATCHES COMPLEX)
  message(FATAL_ERROR "The PETSc in ${LTN_PETSC_PREFIX} has complex scalars; ltn needs real ones. "
                      "In a new build folder, set PETSC_DIR and SLEPC_DIR to a real build.")
elseif(NOT ltn_scalars MATCHES REAL_DOUBLE)
  message(FATAL_ERROR "The PETSc in ${LTN_PETSC_PREFIX} is not in double precision, as ltn needs. "
                      "In a new build folder, set PETSC_DIR and SLEPC_DIR to one that is.")
endif()

file(STRINGS "${ltn_petscconf}" ltn_hypre REGEX "^#define PETSC_HAVE_HYPRE ")
if(NOT ltn_hypre)
  message(FATAL_ERROR "The PETSc in ${LTN_PETSC_PREFIX} has no hypre, whose multigrid ltn needs. "
                      "Configure PETSc with --download-hypre.")
endif()

if(NOT ltn_hdf5_is_parallel)
  message(FATAL_ERROR "The HDF5 in ${ltn_hdf5_headers} is serial; ltn writes in parallel. In a "
                      "new build folder, set HDF5_ROOT to one built with MPI "
                      "(on Debian, install libhdf5-openmpi-dev).")
endif()
