#!/bin/bash
# Runs the shipped examples, and draws them into docs/images.
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/../.."
source tools/mpi_env.sh

# The name of an options file, and then options for ltn-plot.
draw() {
  mpiexec -n 2 "${LTN:-build/ltn}" -options_file "options/$1.opts" -output "out/gallery/$1" -quiet
  tools/ltn-plot "out/gallery/$1" -o "docs/images/$1.png" "${@:2}"
}

draw quench
draw growing_crack
draw fractured_rock --flux
draw wetted_cracks
draw cracked_plate --flux
draw laser_track --slice y=0
draw fuel_pellet
draw inclusions
draw iso10211_4 --slice y=0
draw cylinders --flux
draw nafems_t4
draw cross
draw disk
draw strip
"${LTN:-build/ltn}" -options_file options/fibres.opts -output out/gallery/fibres -quiet
tools/ltn-plot out/gallery/fibres.cell.h5 -o docs/images/fibres.png
tools/ltn-plot out/gallery/laser_track.heat.csv -o docs/images/laser_track_heat.png
