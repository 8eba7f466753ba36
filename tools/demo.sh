#!/bin/bash
# Installs what is missing, builds ltn, solves the cross and a quench on 2 ranks, and draws both.
set -euo pipefail
cd "$(dirname "$0")/.."
unset OMP_NUM_THREADS # nproc would obey it

tools/setup.sh run
# The tests' packages may be absent.
tests=()
[[ -f build/CMakeCache.txt ]] || tests=(-DLTN_TESTS=OFF)
cmake --preset release --log-level=WARNING "${tests[@]}"
targets=(ltn)
[[ ! -d build/python ]] || targets+=(ltn_python)
cmake --build --preset release --parallel "$(nproc)" --target "${targets[@]}"

source tools/mpi_env.sh
mpiexec -n 2 build/ltn -options_file options/cross.opts -refine 2 \
  -output out/cross -output_every 10 -report out/cross.json
echo "The fields, for ParaView, are in $PWD/out/cross.xdmf"
tools/ltn-plot "$PWD/out/cross"

mpiexec -n 2 build/ltn -options_file options/quench.opts \
  -output out/quench -output_every 2 -report out/quench.json
tools/ltn-plot "$PWD/out/quench"
