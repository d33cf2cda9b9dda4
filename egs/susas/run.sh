#!/usr/bin/env bash
# SUSAS: trains on neutral takes of the 35 words, and tests in every style, before and after adaptation.
#
# Usage: egs/susas/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/susas local=$STRESSASR_ROOT/local/susas

corpus=        # Your copy of SUSAS, or one domain of it; by default $STRESSASR_CORPORA/susas
methods="cascade suzuki clements"  # Ways to adapt, as steps/adapt.sh names them
recipe_options 3
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp jobs=(--nj "$nj" --cmd "$cmd")
# shellcheck source=local/adaptation.sh
. "$STRESSASR_ROOT/local/adaptation.sh"

if stage 0 "Prepare the data"; then
  corpus=$(find_corpus susas "$work" "$corpus")
  stressasr python "$local/prepare.py" "$corpus" "$data"
  combine-data-dirs "$data/train_adapt" "$data/train" "$data/adapt"
fi
if stage 1 "Train on neutral speech"; then
  train.sh "${jobs[@]}" "$data/train" "$exp/robust"
  decode.sh "${jobs[@]}" "$exp/robust" "$data/test" "$exp/robust/decode"
fi
if stage 2 "Adapt"; then
  adapt_by_each_method
fi
if stage 3 "Report"; then
  report_each_method
fi
