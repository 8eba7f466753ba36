#!/bin/bash
# Submits a run that saves a checkpoint before its time limit and resubmits itself until it is done.
# The same command continues a run that was cancelled or failed, from the checkpoint in FOLDER.
#
#   long.sh FOLDER [SBATCH OPTIONS] -- LTN OPTIONS
#   long.sh out/cross --ntasks=64 --time=12:00:00 -- -options_file options/cross.opts -refine 8
set -e
scripts=$(dirname -- "$(readlink -f -- "$0")")
[[ -f $scripts/job.sh ]] || { echo "Run this script without sbatch: it submits." >&2; exit 2; }
# shellcheck source-path=SCRIPTDIR source=common.sh
source "$scripts/common.sh"

read_request 1 "$@"
forbid -checkpoint -restart
claim_folder
submit_long 1
