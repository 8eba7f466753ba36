#!/bin/bash
# What runs in the allocation. The other scripts submit it, through submit() in common.sh.
# shellcheck disable=SC2154
set -e

launched='' signalled='' warned='' terminated=''
pass_on_warning() {
  signalled=1 warned=1
  [[ -z $launched ]] || kill -USR1 "$launched" 2> /dev/null || true
}
trap pass_on_warning USR1
trap 'signalled=1 terminated=1' TERM # Slurm sends this one to the ranks too

if [[ $# -lt 9 || ! -f $1/common.sh ]]; then
  echo "Submit through single.sh, long.sh or another script beside job.sh." >&2
  exit 2
fi
scripts=$1 site=$2 chosen_program=$3 start_folder=$4 folder=$5 kind=$6 detail=$7
user_options=("${@:9:$8}")
arguments=("${@:9+$8}")
# shellcheck source-path=SCRIPTDIR source=common.sh
source "$scripts/common.sh"
cd -- "$start_folder" # the user's paths are relative to it
read_site
program=$chosen_program
export SLURM_EXPORT_ENV=ALL # after sbatch --export=NONE, srun would drop what this job sets
prepare_job

# launch FOLDER OPTIONS runs the program with its results in FOLDER, and returns its exit status.
launch() {
  local results=$1 status
  shift
  mkdir -p -- "$results"
  rm -f -- "$results/report.json" # an earlier one must not pass for this run's
  [[ -z $terminated ]] || fail "the job was ended before the run began."
  [[ -z $warned ]] || fail "the time was up before the run began. Raise --time."
  # In the background, since the shell runs no trap while it waits for a foreground command.
  "${launcher[@]}" "$program" "$@" -output "$results/result" -report "$results/report.json" &
  launched=$!
  while true; do
    signalled='' status=0
    wait "$launched" || status=$?
    [[ -n $signalled ]] || break
  done
  launched=''
  return "$status"
}

# A value at the top level of the report; nothing if there is none.
reported() {
  [[ ! -f $folder/report.json ]] ||
    sed -n "s/^  \"$1\": \"\\?\\([^\",]*\\).*/\\1/p" "$folder/report.json"
}

# The ranks may hear of a cancellation, and stop, before this script does.
was_ended() {
  local state
  state=$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%T) || state=''
  [[ -n $terminated || $state =~ ^(COMPLETING|CANCELLED|TIMEOUT|PREEMPTED) ]]
}

run_long() {
  local checkpoint=$folder/checkpoint.h5 restart=() before=0 after status=0
  local again="The same command goes on from the last checkpoint."
  if [[ -e $checkpoint ]]; then
    restart=(-restart "$checkpoint")
    before=$(reported steps)
  fi
  launch "$folder" -checkpoint_seconds "$checkpoint_seconds" "${arguments[@]}" \
    -checkpoint "$checkpoint" "${restart[@]}" || status=$?
  if ((status != 0)); then
    echo "The run failed with status $status, so it is not resubmitted. $again" >&2
    exit "$status"
  fi
  case $(reported status) in
    finished) echo "The run is finished." && return ;;
    stopped) after=$(reported steps) ;;
    *) fail "the run left no report, so it is not resubmitted." ;;
  esac
  ! was_ended || fail "the job was cancelled or ran out of time at step $after. $again"
  ((after > ${before:-0})) ||
    fail "the run is still at step $after, so it is not resubmitted. Raise or remove -ts_max_steps."
  ((detail < max_jobs)) || fail "the run is at step $after after max_jobs=$max_jobs jobs. $again"
  echo "The run stopped at step $after, and goes on in another job."
  submit_long $((detail + 1)) --dependency="afterany:$SLURM_JOB_ID"
}

run_study() {
  local results=$folder/ranks-${detail/:/-refine-}
  [[ $detail != *:* ]] || arguments+=(-refine "${detail#*:}")
  # PETSc splits a viewer's name at colons and commas, so the path of its log cannot be given.
  mkdir -p -- "$results"
  launch "$results" "${arguments[@]}" -log_view > "$results/log.txt"
}

run_sweep() {
  local values value
  read -r -a values <<< "$detail"
  value=${values[SLURM_ARRAY_TASK_ID]}
  launch "$folder/beta-$value" "${arguments[@]}" -beta "$value/h"
}

case $kind in
  single) launch "$folder" "${arguments[@]}" ;;
  long) run_long ;;
  sweep) run_sweep ;;
  study) run_study ;;
esac
