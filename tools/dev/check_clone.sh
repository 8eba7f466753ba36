#!/bin/bash
# Checks the two ways in from git, on the last commit: a clone that is installed and then removed,
# and another project that takes ltn through FetchContent. It builds the library twice.
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/../.."

tools/setup.sh run
source tools/mpi_env.sh
url=file://$PWD
commit=$(git rev-parse HEAD)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset LTN

git clone --quiet "$url" clone
(cd clone && tools/demo.sh && cmake --install build --prefix "$scratch/prefix" >/dev/null)
rm -rf clone
mpiexec -n 2 prefix/bin/ltn -options_file prefix/share/ltn/options/cross.opts -output out/cross
prefix/bin/ltn-plot out/cross
PYTHONPATH=prefix/lib/python3/dist-packages /usr/bin/python3 -c 'import ltn'

cmake -S prefix/share/doc/ltn/docs/library -B fetched --log-level=WARNING \
  -DCMAKE_BUILD_TYPE=Release -DLTN_GIT_URL="$url" -DLTN_GIT_TAG="$commit"
cmake --build fetched --parallel "$(env -u OMP_NUM_THREADS nproc)" --target example
mpiexec -n 2 fetched/example prefix/share/ltn/meshes/cross.msh
echo "The clone, its installation and FetchContent all work."
