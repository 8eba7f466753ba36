#!/bin/bash
# Submits one run. Its fields, report and log go to FOLDER.
#
#   single.sh FOLDER [SBATCH OPTIONS] -- LTN OPTIONS
#   single.sh out/cross --ntasks=64 -- -options_file options/cross.opts -refine 6
set -e
scripts=$(dirname -- "$(readlink -f -- "$0")")
[[ -f $scripts/job.sh ]] || { echo "Run this script without sbatch: it submits." >&2; exit 2; }
# shellcheck source-path=SCRIPTDIR source=common.sh
source "$scripts/common.sh"

read_request 1 "$@"
claim_folder
submit single ""
