#!/usr/bin/env bash
# Connected speech of many speakers: phone models with a lexicon, and a loop of words with no language model.
#
# Usage: egs/librispeech/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/librispeech local=$STRESSASR_ROOT/local/librispeech

corpus=                  # A local copy of dev-clean; by default $STRESSASR_CORPORA/librispeech, or a download
systems="hybrid robust"  # What to compare
test_set="test"          # Or dev, which is six of the training speakers, for tuning
recipe_options 2
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data/connected exp=$work/exp jobs=(--nj "$nj" --cmd "$cmd") rows=()

if stage 0 "Prepare the data, with the dictionary that comes with pocketsphinx"; then
  "$STRESSASR_ROOT/utils/setup.sh" peers
  stressasr python "$local/prepare.py" "$(find_corpus librispeech "$work" "$corpus")" "$work/data"
  stressasr python "$local/connected.py" --test-set="$test_set" "$work/data"
fi
if stage 1 "Train and decode"; then
  note_networks
  for system in $systems; do
    train.sh "${jobs[@]}" --system "$system" --lexicon "$data/lexicon.txt" --grammar "$data/loop.jsgf" \
      "$data/train" "$exp/$system"
    decode.sh "${jobs[@]}" "$exp/$system" "$data/test" "$exp/$system/decode"
    [ "$system" != hybrid ] || listen "$exp/hybrid" "$data/test" "$exp/hybrid/recognize"
  done
fi
if stage 2 "Report"; then
  for system in $systems; do rows+=("$system" "$data/test" "$exp/$system/decode"); done
  rows+=("hybrid, by recognize" "$data/test" "$exp/hybrid/recognize")
  make-report --brief --skip-missing --intro="$(text_of "$here")" "$work" "${rows[@]}"
fi
