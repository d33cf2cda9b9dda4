#!/usr/bin/env bash
# Connected words: sixty recordings of "yes" and "no" in Hebrew. The first half trains and the second tests.
#
# Usage: egs/yesno/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/yesno

corpus=        # A local copy; by default $STRESSASR_CORPORA/yesno, or a download
recipe_options 3
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp jobs=(--nj "$nj" --cmd "$cmd")

if stage 0 "Prepare the data"; then
  corpus=$(find_corpus yesno "$work" "$corpus")
  stressasr python "$STRESSASR_ROOT/local/yesno/prepare.py" "$corpus" "$data"
fi
if stage 1 "Train"; then
  train.sh "${jobs[@]}" "$data/train" "$exp/robust"
fi
if stage 2 "Decode"; then
  decode.sh "${jobs[@]}" "$exp/robust" "$data/test" "$exp/robust/decode"
  score.sh "$data/test" "$exp/robust/decode"
fi
if stage 3 "Report"; then
  make-report --brief --metric=wer --intro="$(text_of "$here")" "$work" robust "$data/test" "$exp/robust/decode"
fi
