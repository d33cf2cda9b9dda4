# shellcheck shell=bash
# Sourced by every recipe and step: strict mode, PATH, messages, options and stages.
set -euo pipefail
# shellcheck source=path.sh
. "$(dirname "${BASH_SOURCE[0]}")/../path.sh"
# shellcheck source=utils/children.sh
. "$STRESSASR_ROOT/utils/children.sh"

say() { printf 'LOG (%s) %s\n' "${0##*/}" "$*" >&2; }
die() { printf 'ERROR (%s) %s\n' "${0##*/}" "$*" >&2; exit 1; }

# Options that many scripts share. A script takes them with a line such as `job_options` among its own.
# shellcheck disable=SC2034
job_options() {
  nj=$(cores)    # Number of jobs; by default one for each core
  cmd=run-local  # Launcher of the jobs
}
# recipe_options LAST-STAGE, after `here` is set to the recipe's folder.
# shellcheck disable=SC2034
recipe_options() {
  work=${here:?} # Where everything is written; by default the recipe's folder
  stage=0        # First stage to run
  stop_stage=$1  # Last stage to run
  job_options
}

# The help is the script's opening comment, then its options: the lines `name=default  # help` above parse_options.
usage() {
  awk 'function show(line, argument,  name, value, help, lines, count, i) {
      if (line ~ /^[a-z]+_options/) {
        split(line, words, " "); argument = words[2]; count = split(shared[words[1]], lines, "\n")
        for (i = 1; i <= count; i++) show(lines[i], argument)
      }
      if (line !~ /^[a-z0-9_]+=.* # /) return
      if (!options++) print "\nOptions:"
      name = value = help = line
      sub(/=.*/, "", name); gsub(/_/, "-", name)
      sub(/^[^=]*=/, "", value); sub(/ +# .*/, "", value); gsub(/"/, "", value); sub(/^\$1$/, argument, value)
      sub(/^.* # /, "", help)
      printf "  --%-18s %s%s\n", name, help, value == "" || value ~ /\$/ ? "" : " [" value "]"
    }
    NR == FNR && /^[a-z]+_options\(\)/ { group = substr($1, 1, length($1) - 2); next }
    NR == FNR { if (/^}/) group = ""; else if (group) shared[group] = shared[group] substr($0, 3) "\n"; next }
    FNR == 1 { next }
    !body && /^#/ { if (!/shellcheck/) print substr($0, 3); next }
    /^parse_options/ { exit }
    { body = 1; show($0) }' "$STRESSASR_ROOT/utils/script.sh" "$0"
}

# parse_options COUNT "$@" sets those options from `--name value` or `--name=value`, and leaves the COUNT other
# arguments in the array `args`. An option whose default is true or false needs no value.
parse_options() {
  local count=$1 name value known
  shift
  args=()
  known=$(usage)
  while [ $# -gt 0 ]; do
    case $1 in
      -h | --help) echo "$known"; exit 0 ;;
      --) shift; args+=("$@"); break ;;
      --*)
        name=${1%%=*} && name=${name#--} && name=${name//-/_}
        [[ $known == *$'\n'"  --${name//_/-} "* ]] || die "unknown option ${1%%=*}; see --help"
        if [[ $1 == *=* ]]; then value=${1#*=}
        elif [[ ${!name} =~ ^(true|false)$ && ! ${2:-} =~ ^(true|false)$ ]]; then value=true
        elif [ $# -gt 1 ]; then value=$2; shift
        else die "$1 needs a value"; fi
        [[ ! ${!name} =~ ^(true|false)$ || $value =~ ^(true|false)$ ]] || die "--${name//_/-} takes true or false"
        [[ ! $name =~ ^(nj|stage|stop_stage)$ || $value =~ ^[0-9]+$ ]] || die "--${name//_/-} takes a whole number"
        printf -v "$name" %s "$value" ;;
      *) args+=("$1") ;;
    esac
    shift
  done
  [ ${#args[@]} = "$count" ] || { echo "$known" >&2; die "expected $count arguments, found ${#args[@]}"; }
  # Set-up comes after the options, so that --help and a mistyped option answer at once.
  [ -n "${STRESSASR_READY:-}" ] || "$STRESSASR_ROOT/utils/setup.sh"
  export STRESSASR_READY=1
}

# `if stage 2 "Train"; then ...; fi` runs when 2 lies between --stage and --stop-stage.
stage() {
  ((10#${stage:-0} <= $1 && $1 <= 10#${stop_stage:-99})) || return 1
  say "Stage $1: $2"
}

# A path made absolute, so that no tool takes it for an option or a command. It need not exist.
absolute() { if [[ $1 == /* ]]; then printf '%s\n' "$1"; else printf '%s\n' "$PWD/${1#./}"; fi; }

cores() { OMP_NUM_THREADS='' nproc 2>/dev/null || getconf _NPROCESSORS_ONLN; }

# find_corpus NAME WORK [LOCAL-COPY] prints the corpus's folder, after downloading it if need be.
find_corpus() {
  fetch-corpus --config="$STRESSASR_ROOT/local/$1/source.conf" --corpus="${3:-}" "$1" "$2/downloads"
}

# have_encoder INSTEAD says whether the hybrid system's encoder is here or can be downloaded, or else what happens.
have_encoder() {
  fetch-encoder >/dev/null || { say "The hybrid system's encoder cannot be had, so $1."; return 1; }
}

# listen [--live] MODEL DATA DIR does what recognize does on a data directory, and writes hyp.txt as decode.sh does.
listen() { stressasr python "$STRESSASR_ROOT/local/listen.py" "$@"; }

# gather FILE COUNT PATTERN joins the outputs of jobs 1 to COUNT. The file is replaced whole, and only if it changes.
gather() {
  local job partial=${1%/*}/.${1##*/}.$$.part
  for ((job = 1; job <= $2; job++)); do cat "${3%JOB*}$job${3##*JOB}" || break; done >"$partial"
  ((job > $2)) || { rm -f "$partial"; die "cannot write $1"; }
  if [ -f "$1" ] && [ "$(cksum <"$partial")" = "$(cksum <"$1")" ]; then rm "$partial"; else mv "$partial" "$1"; fi
}

# The model file that a model directory holds, or that is named itself.
model_file() {
  local file=$1
  [ -f "$file/final.mdl" ] || [ ! -d "$file/exp/model" ] || file=$file/exp/model
  [ ! -d "$file" ] || file=$file/final.mdl
  [ -f "$file" ] || die "$1 holds no model; steps/train.sh makes one"
  absolute "$file"
}

# count_utterances SPLIT COUNT counts the utterances in the parts that split-data-dir made.
count_utterances() {
  local job list=wav.scp
  [ ! -f "$1/1/segments" ] || list=segments
  for ((job = 1; job <= $2; job++)); do cat "$1/$job/$list"; done | grep -c ''
}

# If the step fails, an earlier run's result is renamed to FILE.old, so that it cannot pass for this run's.
withdraw_on_failure() {
  result_file=$1
  trap '[ $? = 0 ] || [ ! -f "$result_file" ] || mv -f "$result_file" "$result_file.old"; stop_children' EXIT
}
