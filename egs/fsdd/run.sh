#!/usr/bin/env bash
# Spoken digits: trains on clean speech, and tests in four noises at five SNRs, under three protocols.
# Stage 6 adds the papers' systems, and stage 7 rejection and long recordings; they run only if --stop-stage asks for them.
#
# Usage: egs/fsdd/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/fsdd

corpus=        # A local copy of the digits; by default $STRESSASR_CORPORA/fsdd, or a download
esc10=         # The same for the ESC-10 noises
recipe_options 5
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp jobs=(--nj "$nj" --cmd "$cmd") systems=(robust multicondition baseline)

if stage 0 "Prepare the data"; then
  corpus=$(find_corpus fsdd "$work" "$corpus")
  stressasr python "$STRESSASR_ROOT/local/fsdd/prepare.py" "$corpus" "$data"
  "$STRESSASR_ROOT/local/fsdd/noises.sh" --esc10 "$esc10" "$work"
fi
if stage 1 "Add noise to the test set"; then
  add_noise.sh "${jobs[@]}" "$data/test" "$data/noise/list" "$data/test_noisy"
fi
if stage 2 "Known speakers"; then
  for system in "${systems[@]}"; do
    train.sh "${jobs[@]}" --system "$system" --noises "$data/noise/list" "$data/train" "$exp/$system"
    decode.sh "${jobs[@]}" "$exp/$system" "$data/test_noisy" "$exp/$system/decode"
  done
fi
if stage 3 "Five takes of each word, a model for each speaker"; then
  "$STRESSASR_ROOT/local/fsdd/by_speaker.sh" "${jobs[@]}" "$data/train_five" "$data/test_noisy" "$exp/five"
fi
if stage 4 "Unseen speakers"; then
  "$STRESSASR_ROOT/local/fsdd/by_speaker.sh" "${jobs[@]}" --others "$data/train" "$data/test_noisy" "$exp/unseen"
fi
if stage 5 "Report"; then
  rows=()
  for system in "${systems[@]}"; do rows+=("$system, known speakers" "$data/test_noisy" "$exp/$system/decode"); done
  for dir in "$exp"/five/*/; do rows+=("robust, five takes" "$dir/test" "$dir/decode"); done
  for dir in "$exp"/unseen/*/; do rows+=("robust, unseen speaker" "$dir/test" "$dir/decode"); done
  make-report --skip-missing --intro="$here/conf/intro.md" "$work" "${rows[@]}"
fi
if stage 6 "The papers' systems"; then
  "$STRESSASR_ROOT/local/fsdd/papers.sh" "${jobs[@]}" "$work"
fi
if stage 7 "Rejection and long recordings"; then
  "$STRESSASR_ROOT/local/fsdd/commands.sh" "${jobs[@]}" "$work"
fi
