#!/bin/bash
# Installs what is missing, builds ltn, solves the cross on 2 ranks and draws the result.
set -euo pipefail
cd "$(dirname "$0")/.."

tools/setup.sh run
# The tests' packages may be absent.
tests=()
[[ -f build/CMakeCache.txt ]] || tests=(-DLTN_TESTS=OFF)
cmake --preset release --log-level=WARNING "${tests[@]}"
cmake --build --preset release --parallel "$(nproc)" --target ltn

# Unless told to, Open MPI does not run as root, or on more ranks than there are cores.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
mpiexec -n 2 build/ltn -options_file options/cross.opts -refine 2 \
  -output out/cross -output_every 10 -report out/cross.json
echo "The fields, for ParaView, are in $PWD/out/cross.xdmf"
tools/ltn-plot "$PWD/out/cross"
