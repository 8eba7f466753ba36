#!/bin/bash
# Submits a job array with one run for each value of beta*h, in FOLDER/beta-VALUE.
#
#   beta_sweep.sh FOLDER VALUES [SBATCH OPTIONS] -- LTN OPTIONS
#   beta_sweep.sh out/sweep 0.2,0.5,1,2 -- -options_file options/cross.opts -coupling explicit
set -e
scripts=$(dirname -- "$(readlink -f -- "$0")")
[[ -f $scripts/job.sh ]] || { echo "Run this script without sbatch: it submits." >&2; exit 2; }
# shellcheck source-path=SCRIPTDIR source=common.sh
source "$scripts/common.sh"

read_request 2 "$@"
require_items '([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?' 0.2,0.5,1
forbid -beta -checkpoint -restart
claim_folder
submit sweep "${items[*]}" --array="0-$((${#items[@]} - 1))"
