# shellcheck shell=bash
# For scripts to source. Unless told to, Open MPI does not run as root, or on more ranks than there
# are cores; and threads of the BLAS or of CHOLMOD would compete with the ranks.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 OMP_NUM_THREADS=1 OMP_THREAD_LIMIT=1 OPENBLAS_NUM_THREADS=1
