#!/bin/bash
# Runs the linters on every file that git does not ignore, and fails if any of them does.
#
#     tools/dev/lint.sh [format] [flake8] [mypy] [shellcheck] [tidy]
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/../.."
unset OMP_NUM_THREADS OMP_THREAD_LIMIT # nproc would obey them

# The files whose name matches $1, or whose first line matches $2.
files() {
  local file line
  while IFS= read -r -d '' file; do
    [[ -f $file && ! -L $file ]] || continue
    IFS= read -r -n 100 line <"$file" || true
    if [[ $file =~ $1 || ($# -gt 1 && $line =~ $2) ]]; then printf '%s\0' "$file"; fi
  done < <(git ls-files -z --cached --others --exclude-standard)
}

python_files() { files '\.py$' '^#!.*python'; }

check_format() { files '\.[ch]pp$' | xargs -0 clang-format --dry-run --Werror; }

check_flake8() { python_files | xargs -0 /usr/bin/python3 -m flake8; }

check_mypy() { python_files | grep -zv '^tests/' | xargs -0 /usr/bin/python3 -m mypy; }

check_shellcheck() {
  files '\.(sh|sbatch|slurm)$' '^#!.*[/ ](ba)?sh( |$)' |
    xargs -0 shellcheck --external-sources --source-path=SCRIPTDIR
}

# tools/dev/cmake/lint.cmake writes the units. Those with most files go first, to end together.
check_tidy() {
  [[ -v LTN_IS_CONFIGURED ]] ||
    cmake --preset release --log-level=WARNING -DLTN_TESTS=ON >/dev/null || return
  grep -c '' build/lint/all/*.cpp | sort -t: -k2nr | cut -d: -f1 |
    xargs -n 1 -P "$(nproc)" clang-tidy --quiet -p build --config-file=.clang-tidy 2>&1 |
      sed '/^[0-9]* warnings* generated\.$/d'
}

checks=("$@")
[[ $# -gt 0 ]] || checks=(format flake8 mypy shellcheck tidy)
for check in "${checks[@]}"; do
  if ! declare -F "check_$check" >/dev/null; then
    echo "lint.sh: '$check' is none of format, flake8, mypy, shellcheck and tidy." >&2
    exit 2
  fi
done

tools/setup.sh lint
git rev-parse --git-dir >/dev/null # outside a checkout there would be no files to check
status=0
for check in "${checks[@]}"; do
  SECONDS=0
  if "check_$check"; then outcome=passed; else outcome=FAILED status=1; fi
  echo "$check $outcome in $SECONDS s"
done
((status == 0))
