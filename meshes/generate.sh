#!/bin/sh
# Makes the shipped meshes again from their sources.
set -eu
cd "$(dirname "$0")"

mesh() { gmsh -v 2 -nt 1 -format msh41 "$@"; }

for name in strip square disk cross nafems_t4 cracked_plate collared cylinders plate pellet tile \
  cell lattice; do
  mesh -2 "$name.geo" -o "$name.msh"
done
for name in disk cross; do
  mesh -2 -setnumber alone 1 "$name.geo" -o "${name}_alone.msh"
done
for name in inclusions iso10211_4 track; do
  mesh -3 "$name.geo" -o "$name.msh"
done
