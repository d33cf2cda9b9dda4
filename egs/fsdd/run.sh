#!/usr/bin/env bash
# Spoken digits: trains on clean speech, and tests in four noises at five SNRs, under three protocols.
# Stage 6 adds the papers' systems, stage 7 rejection and long recordings, and stage 8 the worth of the hybrid system's
# cepstra. They run only if --stop-stage asks for them.
#
# Usage: egs/fsdd/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/fsdd by_speaker=$STRESSASR_ROOT/local/fsdd/by_speaker.sh

corpus=        # A local copy of the digits; by default $STRESSASR_CORPORA/fsdd, or a download
esc10=         # The same for the ESC-10 noises
hybrid=true    # Test the hybrid system and typed digits too, which takes most of the time
recipe_options 5
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp jobs=(--nj "$nj" --cmd "$cmd") systems=(robust multicondition baseline) few=(robust)
if $hybrid && have_encoder "its rows are left out"; then systems=(hybrid "${systems[@]}") few=(hybrid robust); fi

# place PROTOCOL SYSTEM is the folder of its models: exp/five for robust, and exp/five_hybrid for hybrid.
place() { if [ "$2" = robust ]; then echo "$exp/$1"; else echo "$exp/$1_$2"; fi; }

if stage 0 "Prepare the data"; then
  corpus=$(find_corpus fsdd "$work" "$corpus")
  stressasr python "$STRESSASR_ROOT/local/fsdd/prepare.py" "$corpus" "$data"
  "$STRESSASR_ROOT/local/fsdd/noises.sh" --esc10 "$esc10" "$work"
fi
if stage 1 "Add noise to the test set"; then
  add_noise.sh "${jobs[@]}" "$data/test" "$data/noise/list" "$data/test_noisy"
fi
if stage 2 "Known speakers, and typed digits"; then
  note_networks
  for system in "${systems[@]}"; do
    train.sh "${jobs[@]}" --system "$system" --noises "$data/noise/list" "$data/train" "$exp/$system"
    decode.sh "${jobs[@]}" "$exp/$system" "$data/test_noisy" "$exp/$system/decode"
    [ "$system" != hybrid ] || listen "$exp/hybrid" "$data/test_noisy" "$exp/hybrid/recognize"
  done
  if [ "${systems[0]}" = hybrid ]; then
    compile.sh "$STRESSASR_ROOT/local/fsdd/digits.txt" "$exp/typed"
    decode.sh "${jobs[@]}" "$exp/typed" "$data/test_noisy" "$exp/typed/decode"
  fi
fi
if stage 3 "Five takes of each word, a model for each speaker"; then
  for system in "${few[@]}"; do
    "$by_speaker" "${jobs[@]}" --system "$system" "$data/train_five" "$data/test_noisy" "$(place five "$system")"
  done
fi
if stage 4 "Unseen speakers"; then
  for system in "${few[@]}"; do
    "$by_speaker" "${jobs[@]}" --system "$system" --others "$data/train" "$data/test_noisy" "$(place unseen "$system")"
  done
fi
if stage 5 "Report"; then
  rows=()
  for system in "${systems[@]}"; do rows+=("$system, known speakers" "$data/test_noisy" "$exp/$system/decode"); done
  rows+=("hybrid, known speakers, by recognize" "$data/test_noisy" "$exp/hybrid/recognize")
  for row in "five takes" "unseen speaker"; do
    for system in "${few[@]}"; do
      for dir in "$(place "${row% *}" "$system")"/*/; do rows+=("$system, $row" "$dir/test" "$dir/decode"); done
    done
  done
  rows+=("typed, no recordings" "$data/test_noisy" "$exp/typed/decode")
  make-report --brief --skip-missing --intro="$(text_of "$here")" "$work" "${rows[@]}"
fi
if stage 6 "The papers' systems"; then
  "$STRESSASR_ROOT/local/fsdd/papers.sh" "${jobs[@]}" "$work"
fi
if stage 7 "Rejection and long recordings"; then
  "$STRESSASR_ROOT/local/fsdd/commands.sh" "${jobs[@]}" "$work"
fi
if stage 8 "The hybrid system with its cepstra and without, on the development takes"; then
  "$STRESSASR_ROOT/local/fsdd/_cepstra.sh" "${jobs[@]}" "$work"
fi
