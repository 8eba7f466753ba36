# shellcheck shell=bash disable=SC2154
# What the job scripts share. They set $scripts, the folder of this file, before they read it.

fail() {
  printf 'ltn job: %s\n' "$*" >&2
  exit 2
}

# Reads the default settings, and then those in the file $site.
read_site() {
  # shellcheck source=/dev/null
  source "$scripts/site.sh"
  [[ -n $site ]] || return 0
  [[ -f $site && -r $site ]] || fail "cannot read '$site'. Correct LTN_SITE, or unset it."
  # shellcheck source=/dev/null
  source "$site"
}

absolute() {
  if [[ $1 == /* ]]; then printf %s "$1"; else printf %s "$PWD/$1"; fi
}

# The comment at the top of the calling script.
usage() {
  sed -n '2,/^[^#]/s/^# \?//p' "$0"
}

# read_request COUNT FOLDER [LIST] [SBATCH OPTIONS] -- OPTIONS, where COUNT is 2 with a LIST, else 1.
# Sets $folder, $items, $user_options and $arguments.
read_request() {
  local count=$1
  shift
  if [[ ${1:-} == -h || ${1:-} == --help ]]; then
    usage
    exit 0
  fi
  [[ $# -gt $count && -n $1 && $1 != -* && ${!count} != -* ]] ||
    fail "the arguments are incomplete. See $0 --help."
  folder=$(absolute "$1")
  items=()
  if ((count == 2)); then IFS=, read -r -d '' -a items < <(printf '%s\0' "$2"); fi
  shift "$count"
  user_options=()
  while [[ $# -gt 0 && $1 != -- ]]; do
    user_options+=("$1")
    shift
  done
  [[ $# -gt 1 ]] || fail "the options of ltn must follow '--'. See $0 --help."
  arguments=("${@:2}")
  forbid -output -report
  site=${LTN_SITE:+$(absolute "$LTN_SITE")}
  read_site
  find_program
}

# Refuses options of ltn that the script would override.
forbid() {
  local option argument
  for option in "$@"; do
    for argument in "${arguments[@]}"; do
      [[ ${argument,,} != "$option" ]] || fail "${0##*/} does not take $option. Leave it out."
    done
  done
}

# require_items PATTERN EXAMPLE. Two runs of one name would write the same files.
require_items() {
  local item seen=,
  ((${#items[@]} > 0)) || fail "the list is empty. Give one such as $2."
  for item in "${items[@]}"; do
    [[ $item =~ ^$1$ ]] || fail "'$item' does not belong in a list such as $2."
    [[ $seen != *",$item,"* ]] || fail "'$item' is in the list twice. Give it once."
    seen+="$item,"
  done
}

find_program() {
  local candidate candidates=("$scripts/../build/ltn" "$scripts/../../../bin/ltn" ltn)
  [[ -z $program ]] || candidates=("$program")
  for candidate in "${candidates[@]}"; do
    if candidate=$(type -P -- "$candidate"); then
      program=$(absolute "$candidate")
      return
    fi
  done
  fail "cannot find the program '${program:-ltn}'. Set LTN, or 'program' in the site settings."
}

# Makes the folder, unless a job that was submitted for it is still waiting or running.
claim_folder() {
  local queued busy
  command -v sbatch > /dev/null || fail "there is no sbatch here. Submit from a login node."
  if [[ -s $folder/jobs ]]; then
    queued=$(squeue --noheader --user="$(id -un)" --format=%F) ||
      fail "squeue cannot tell whether a job still uses '$folder'. Try again, or give another folder."
    busy=$(grep -Fxm1 -f "$folder/jobs" <<< "$queued") &&
      fail "job $busy still uses '$folder'. Wait for it, cancel it, or give another folder."
  fi
  mkdir -p -- "$folder" 2> /dev/null || true
  [[ -d $folder && -w $folder ]] || fail "cannot write in the folder '$folder'. Give another."
}

# submit KIND DETAIL [SBATCH OPTIONS] queues job.sh. All that the job needs goes in its arguments:
# Slurm runs a copy of the script from its spool, and a site may not pass the environment on.
submit() {
  local kind=$1 detail=$2 id
  shift 2
  id=$(sbatch --parsable --job-name="ltn-$kind" "${sbatch_options[@]}" "${user_options[@]}" "$@" \
    --chdir="$folder" --open-mode=append "$scripts/job.sh" "$scripts" "$site" "$program" "$PWD" \
    "$folder" "$kind" "$detail" "${#user_options[@]}" "${user_options[@]}" "${arguments[@]}") ||
    fail "sbatch refused the job. Check its options, and those in the site settings."
  echo "${id%%;*}" >> "$folder/jobs"
  echo "Submitted job ${id%%;*}"
}

# submit_long NUMBER [SBATCH OPTIONS]. The warning goes to the script, which passes it on. If Slurm
# requeued a job that had resubmitted itself, two jobs would share the checkpoint.
submit_long() {
  submit long "$1" --no-requeue --signal="B:USR1@$warning_seconds" "${@:2}"
}

# submit_study: a job for each item, RANKS or RANKS:REFINEMENTS.
submit_study() {
  local item
  forbid -checkpoint -restart -log_view
  claim_folder
  user_options=("${study_options[@]}" "${user_options[@]}")
  for item in "${items[@]}"; do
    submit study "$item" --ntasks="${item%:*}"
  done
}
