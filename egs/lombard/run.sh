#!/usr/bin/env bash
# Real Lombard and loud speech: learns each of 44 sentences from its one plain take, and listens for its other takes.
#
# Usage: egs/lombard/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/lombard local=$STRESSASR_ROOT/local

corpus=  # Your copy of the Lombard sentences; by default $STRESSASR_CORPORA/lombard
effort=  # Your copy of the sentences at four levels of voice; by default $STRESSASR_CORPORA/effort
recipe_options 2
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp jobs=(--nj "$nj" --cmd "$cmd") rows=()

if stage 0 "Prepare the data, and add noise at 0 dB"; then
  corpus=$(find_corpus lombard "$work" "$corpus")
  effort=$(find_corpus effort "$work" "$effort")
  stressasr python "$local/lombard/prepare.py" "$corpus" "$effort" "$data"
  "$local/librispeech/noises.sh" "$work"
  add_noise.sh "${jobs[@]}" --snrs 0 --clean false "$data/test" "$data/noise/list" "$data/test_noisy"
fi
if stage 1 "Train on the plain takes, and listen with the default threshold"; then
  note_networks
  for system in hybrid robust; do
    train.sh "${jobs[@]}" --system $system "$data/train" "$exp/$system"
    for part in test test_noisy; do
      side_by_side "$nj" listen "$exp/$system" "$data/$part" "$exp/$system/$part"
    done
    wait_for_all
  done
fi
if stage 2 "Report"; then
  for system in hybrid robust; do
    for part in test test_noisy; do rows+=("$system" "$data/$part" "$exp/$system/$part"); done
  done
  make-report --brief --skip-missing --intro="$(text_of "$here")" "$work" "${rows[@]}"
fi
