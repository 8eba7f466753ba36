# shellcheck shell=bash disable=SC2034
# The settings of your cluster. Edit this file, or put those that differ in a file of your own and
# name it in $LTN_SITE. It is read when you submit, and again in each job.

# Given to every sbatch, as in (--account=heat --partition=batch --mem-per-cpu=2G).
# Options on the command line override these.
sbatch_options=(--time=01:00:00)

# Added for the scaling studies, whose times must not depend on other jobs.
study_options=(--exclusive)

# What starts the ranks. It must pass SIGUSR1 on to them, as srun and Open MPI's mpirun do.
# `srun --mpi=list` shows the choices; with (srun) alone, the site's default applies.
launcher=(srun --mpi=pmix --kill-on-bad-exit)

# The program. If empty: the one built or installed with these scripts, else the one on the PATH.
program=${LTN:-}

# A long run is told to stop this long before its time limit. Allow for a step and a checkpoint.
warning_seconds=300

# A long run also saves a checkpoint this often, in case a node fails.
checkpoint_seconds=1800

# A long run gives up after this many jobs.
max_jobs=100

# Runs at the start of each job. Load the modules that the program was built with.
prepare_job() {
  # module load gcc openmpi petsc slepc hdf5
  export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
}
