#!/usr/bin/env bash
# Tests a model on your own labelled recordings, as `recognize` would hear them. <takes> is a folder or CSV as for
# egs/custom, a data directory, or a folder from `recognize --keep`.
# <out-dir> gets report.html, RESULTS.md and results.json.
#
# Usage: steps/evaluate.sh [options] <model-dir> <takes> <out-dir>
# Example: steps/evaluate.sh --other an_hour_in_the_cab.wav exp/cab my_takes exp/cab/test
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../utils/script.sh"

other=             # A recording or a folder with no command in it, to count false alarms
grammar=           # Another grammar than the model's own
wake=              # A wake phrase, which must then come before each command
urgent=            # Urgent commands or <rules>, parted by commas. They are also reported apart, with their delays
min_confidence=-1  # The threshold; -1 leaves it to the model
thresholds=        # File with lines of a command or intent, and its least confidence
config=            # File of further --name=value lines, as for recognize
channel=-1         # Channel to use, from 0; -1 takes the mean of all
parse_options 3 "$@"
model=$(model_file "${args[0]}")
dir=$(absolute "${args[2]}") options=()
[ "$min_confidence" = -1 ] || options+=(--min-confidence="$min_confidence")

withdraw_on_failure "$dir/results.json"
evaluate --config="$config" --other="$other" --channel="$channel" ${grammar:+"--grammar=$grammar"} ${wake:+"--wake=$wake"} \
  ${urgent:+"--urgent=$urgent"} ${thresholds:+"--thresholds=$thresholds"} "${options[@]}" "$model" "$(absolute "${args[1]}")" "$dir"
