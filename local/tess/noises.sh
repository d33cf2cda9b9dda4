#!/usr/bin/env bash
# Makes <work>/data/test_all: the test set as it is, in white noise at 30 dB, and in helicopter noise at 10 dB.
#
# Usage: local/tess/noises.sh [options] <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

esc10=         # A local copy of ESC-10; by default $STRESSASR_CORPORA/esc10, or a download
job_options
parse_options 1 "$@"
work=$(absolute "${args[0]}")
data=$work/data noise=$work/data/noise jobs=(--nj "$nj" --cmd "$cmd")

esc10=$(find_corpus esc10 "$work" "$esc10")
stressasr python "$STRESSASR_ROOT/local/esc10/prepare.py" "$esc10" "$noise"
echo "white white" >"$noise/white"
echo "helicopter scp:$noise/helicopter.scp" >"$noise/helicopter"
add_noise.sh "${jobs[@]}" --clean false --snrs 30 "$data/test" "$noise/white" "$data/test_white"
add_noise.sh "${jobs[@]}" --clean false --snrs 10 "$data/test" "$noise/helicopter" "$data/test_helicopter"
combine-data-dirs "$data/test_all" "$data/test" "$data/test_white" "$data/test_helicopter"
