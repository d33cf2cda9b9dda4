#!/usr/bin/env bash
# Lists the four noises of the digit protocol in <work>/data/noise/list, and makes the babble from the training words.
#
# Usage: local/fsdd/noises.sh [options] <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

esc10=   # A local copy of ESC-10; by default $STRESSASR_CORPORA/esc10, or a download
babble=  # The data directory that the babble is made of; by default <work>/data/train
parse_options 1 "$@"
work=$(absolute "${args[0]}")
noise=$work/data/noise babble=$(absolute "${babble:-$work/data/train}")

esc10=$(find_corpus esc10 "$work" "$esc10")
stressasr python "$STRESSASR_ROOT/local/esc10/prepare.py" "$esc10" "$noise"
run-stage --input="$babble" --output="$noise/babble.wav" "$noise/log/babble.log" \
  make-babble --streams=16 "data:$babble" "$noise/babble.wav"
printf '%s\n' "white white" "babble $noise/babble.wav" \
  "helicopter scp:$noise/helicopter.scp" "chainsaw scp:$noise/chainsaw.scp" >"$noise/list"
