#!/bin/bash
# Installs the Debian 12 packages that are missing, as root or through sudo.
#
#     tools/setup.sh [run] [test] [lint] [int64]
#
# What it takes to build and run is always included.
set -euo pipefail

wanted=(g++ make cmake pkg-config openmpi-bin libpetsc-real-dev libslepc-real-dev
  libopenblas0-serial libhdf5-openmpi-dev libeigen3-dev libfmt-dev libmuparser-dev libnanoflann-dev
  libsuitesparse-dev
  libyaml-dev libnetcdf-mpi-dev libpugixml-dev zlib1g-dev nlohmann-json3-dev pybind11-dev
  python3-{dev,h5py,matplotlib,numpy,pil})
for purpose in "$@"; do
  case $purpose in
    run) ;;
    test) wanted+=(catch2 dpkg-dev file gmsh python3-{meshio,mpi4py,pytest,pytest-xdist,scipy}) ;;
    lint) wanted+=(catch2 clang-format clang-tidy flake8 git mypy shellcheck) ;;
    int64) wanted+=(libpetsc64-real-dev libslepc64-real-dev) ;;
    *)
      echo "setup.sh: '$purpose' is none of run, test, lint and int64." >&2
      exit 2
      ;;
  esac
done

if ! command -v apt-get >/dev/null; then
  echo "This system has no apt-get, so nothing is installed. docs/install.md lists what is needed."
  exit 0
fi

missing=()
for package in "${wanted[@]}"; do
  status=$(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null) || true
  [[ $status == installed* ]] || missing+=("$package")
done
((${#missing[@]} > 0)) || exit 0

as_root=(env DEBIAN_FRONTEND=noninteractive)
if ((EUID != 0)); then
  if ! command -v sudo >/dev/null; then
    echo "setup.sh: there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
    exit 1
  fi
  as_root=(sudo "${as_root[@]}")
fi
echo "Installing ${missing[*]}"
# One unreachable source fails the update, though the others may hold all that is needed.
"${as_root[@]}" apt-get update -qq || true
"${as_root[@]}" apt-get install -qq --yes --no-install-recommends "${missing[@]}"
