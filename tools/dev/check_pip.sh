#!/bin/bash
# Installs ltn by pip from the checkout, from a wheel and from the checkout's git URL, each into a
# fresh environment, and runs a quench there. It compiles twice.
#
#     tools/dev/check_pip.sh [FOLDER]
#
# Without a package index, give a FOLDER that holds scikit-build-core and what that needs, such as
# the site-packages of `micromamba create -p DIR -c conda-forge python=3.11 scikit-build-core`.
# NumPy and the like are then Debian's.
set -euo pipefail
root=$(realpath "$(dirname "$0")/../..")
offline=()
backend=
if (($# > 0)); then
  backend=$(realpath "$1")
  offline=(--no-build-isolation --no-index --no-deps)
fi
unset LTN PYTHONPATH OMP_NUM_THREADS
CMAKE_BUILD_PARALLEL_LEVEL=$(nproc)
export CMAKE_BUILD_PARALLEL_LEVEL
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
source "$root/tools/mpi_env.sh"

pip_in() { PYTHONPATH=$backend "$1/bin/python" -m pip --quiet "$2" "${offline[@]}" "${@:3}"; }

check() {
  local name=$1
  pip_in "$name" install "${@:2}"
  local case=$work/$name/share/ltn/options/quench.opts
  mpiexec -n 2 "$name/bin/ltn" -options_file "$case" -final_time 0.02 -output "$name/out" -quiet
  "$name/bin/ltn-plot" "$name/out"
  "$name/bin/ltn-converge" "$name/share/ltn/options/strip.opts" --refine 0 1 >/dev/null
  "$name/bin/python" - "$case" <<'END'
import sys
import ltn
assert ltn.__file__.startswith(sys.prefix), ltn.__file__
run = ltn.Simulation(options_file=sys.argv[1], final_time=0.02, quiet=True)
assert len(run.finish()["fracture"]["crossings"][0]) > 2 and run._repr_png_()
END
  echo "ok: from the $name"
}

for name in checkout wheel url; do
  /usr/bin/python3 -m venv --system-site-packages "$name"
done
check checkout --config-settings "build-dir=$work/build" "$root"
pip_in checkout wheel --no-deps --config-settings "build-dir=$work/build" --wheel-dir built "$root"
check wheel built/ltn-*.whl
check url "git+file://$root"
