#!/usr/bin/env bash
# Makes the README's figures: runs the four recipes that they come from, and writes their results into its tables.
#
# Usage: egs/headlines/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

work=    # A folder for all four. The tables are then only printed. By default each recipe writes into its own
stage=0  # First stage to run
job_options
parse_options 0 "$@"
results=$(absolute "${work:-$STRESSASR_ROOT/egs}") readme=()
[ -n "$work" ] || [ ! -f "$STRESSASR_ROOT/README.md" ] || readme=(--readme="$STRESSASR_ROOT/README.md")

if stage 0 "Run the recipes"; then
  for recipe in cab near_misses languages speech_commands; do
    "$STRESSASR_ROOT/egs/$recipe/run.sh" --nj "$nj" --cmd "$cmd" --work "$results/$recipe"
  done
fi
if stage 1 "Write the tables"; then
  stressasr python "$STRESSASR_ROOT/local/headlines/_tables.py" "${readme[@]}" "$results"
fi
