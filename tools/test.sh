#!/bin/bash
# Installs what is missing, builds ltn and runs its tests.
#
#     tools/test.sh [release|native|sanitize|int64] [arguments for cmake]
set -euo pipefail
cd "$(dirname "$0")/.."
unset OMP_NUM_THREADS # nproc would obey it

preset=release
if [[ $# -gt 0 && $1 != -* ]]; then
  preset=$1
  shift
fi

purposes=(test)
[[ $preset != int64 ]] || purposes+=(int64)
tools/setup.sh "${purposes[@]}"
cmake --preset "$preset" --log-level=WARNING -DLTN_TESTS=ON "$@"
cmake --build --preset "$preset" --parallel "$(nproc)"
ctest --preset "$preset" --parallel "$(nproc)"
