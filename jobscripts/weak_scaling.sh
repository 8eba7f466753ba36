#!/bin/bash
# Submits a problem that grows with the ranks, in FOLDER/ranks-N-refine-K. A refinement multiplies
# the unknowns by 4 in 2D and by 8 in 3D. ltn-scaling FOLDER compares the runs.
#
#   weak_scaling.sh FOLDER RANKS:REFINEMENTS,... [SBATCH OPTIONS] -- LTN OPTIONS
#   weak_scaling.sh out/weak 4:5,16:6,64:7 -- -options_file options/cross.opts -ts_max_steps 20
set -e
scripts=$(dirname -- "$(readlink -f -- "$0")")
[[ -f $scripts/job.sh ]] || { echo "Run this script without sbatch: it submits." >&2; exit 2; }
# shellcheck source-path=SCRIPTDIR source=common.sh
source "$scripts/common.sh"

read_request 2 "$@"
require_items '[1-9][0-9]*:[0-9]+' 4:5,16:6,64:7
forbid -refine
submit_study
