#!/bin/sh
# Makes the shipped meshes again from their sources.
set -eu
cd "$(dirname "$0")"

mesh() { gmsh -v 2 -nt 1 -format msh41 "$@"; }

for name in strip square disk cross nafems_t4 cracked_plate collared; do
  mesh -2 "$name.geo" -o "$name.msh"
done
for name in disk cross; do
  mesh -2 -setnumber alone 1 "$name.geo" -o "${name}_alone.msh"
done
mesh -3 inclusions.geo -o inclusions.msh
