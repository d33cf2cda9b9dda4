# shellcheck shell=bash
# Sourced by every recipe and step: strict mode, PATH, messages, options and stages.
set -euo pipefail
# shellcheck source=path.sh
. "$(dirname "${BASH_SOURCE[0]}")/../path.sh"
# shellcheck source=utils/children.sh
. "$STRESSASR_ROOT/utils/children.sh"
# shellcheck source=utils/options.sh
. "$STRESSASR_ROOT/utils/options.sh"

say() { printf 'LOG (%s) %s\n' "${0##*/}" "$*" >&2; }
die() { printf 'ERROR (%s) %s\n' "${0##*/}" "$*" >&2; exit 1; }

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

# note_networks, in the stage that makes a recipe's models, remembers for its report which networks went into them.
note_networks() {
  mkdir -p "${work:?}/exp"
  stressasr python -c 'from stressasr_bin._networks.folder import digest; print(digest())' >"$work/exp/networks.txt"
}

# text_of FOLDER prints the path of a copy of the text of FOLDER/RESULTS.md, without its figures.
text_of() {
  local text=${work:?}/exp/text/${1##*/}.md
  stressasr python "$STRESSASR_ROOT/local/_report_text.py" "$1/RESULTS.md" "$work/exp/networks.txt" "$text" && echo "$text"
}

# _sweep_parts PREFIX HOST removes each PREFIX.HOST.PID.part whose process has died. Nothing here shows whether another
# host's process lives, so its file goes only after a week without a write.
_sweep_parts() {
  local partial writer
  for partial in "$1".*.part; do
    writer=${partial#"$1".}
    [[ -O $partial && $writer =~ ^(([0-9]+)\.)?([0-9]+)\.part$ ]] || continue
    if [ "${BASH_REMATCH[2]}" = "$2" ]; then
      kill -0 "${BASH_REMATCH[3]}" 2>/dev/null || rm -f -- "$partial"
    else
      find "$(absolute "$partial")" -mtime +6 -delete 2>/dev/null || true
    fi
  done
}

# gather FILE COUNT PATTERN joins the outputs of jobs 1 to COUNT. The file is replaced whole, and only if it changes.
gather() {
  local job host partial=${1%/*}/.${1##*/}
  host=$({ uname -n; readlink /proc/self/ns/pid || true; } | cksum) # a container numbers its processes by itself
  _sweep_parts "$partial" "${host%% *}"
  partial+=.${host%% *}.${BASHPID:-$$}.part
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
  trap '[ $? = 0 ] || [ ! -f "$result_file" ] || mv --backup=numbered "$result_file" "$result_file.old"; stop_children' EXIT
}
