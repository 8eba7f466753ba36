#!/bin/bash
# Submits the same problem on each number of ranks, in FOLDER/ranks-N. ltn-scaling FOLDER compares.
#
#   strong_scaling.sh FOLDER RANKS,... [SBATCH OPTIONS] -- LTN OPTIONS
#   strong_scaling.sh out/strong 16,32,64 -- -options_file options/cross.opts -refine 6
set -e
scripts=$(dirname -- "$(readlink -f -- "$0")")
[[ -f $scripts/job.sh ]] || { echo "Run this script without sbatch: it submits." >&2; exit 2; }
# shellcheck source-path=SCRIPTDIR source=common.sh
source "$scripts/common.sh"

read_request 2 "$@"
require_items '[1-9][0-9]*' 16,32,64
submit_study
