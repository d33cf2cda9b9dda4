#!/usr/bin/env bash
# Lombard GRID: trains on plain sentences, learns Lombard speech, and tests both on talkers it has not heard.
#
# Usage: egs/lombard_grid/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/lombard_grid local=$STRESSASR_ROOT/local/lombard_grid

corpus=        # A local copy; by default $STRESSASR_CORPORA/lombard_grid, or a download
methods="cascade suzuki clements"  # Ways to adapt, as steps/adapt.sh names them
recipe_options 3
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp jobs=(--nj "$nj" --cmd "$cmd")
# shellcheck source=local/adaptation.sh
. "$STRESSASR_ROOT/local/adaptation.sh"

if stage 0 "Prepare the data"; then
  corpus=$(find_corpus lombard_grid "$work" "$corpus")
  stressasr python "$local/prepare.py" "$corpus" "$data"
  combine-data-dirs "$data/train_adapt" "$data/train" "$data/adapt"
fi
if stage 1 "Train on neutral speech"; then
  train.sh "${jobs[@]}" --lexicon "$local/lexicon.txt" --grammar "$local/grammar.jsgf" "$data/train" "$exp/robust"
  decode.sh "${jobs[@]}" "$exp/robust" "$data/test" "$exp/robust/decode"
fi
if stage 2 "Adapt"; then
  adapt_by_each_method
fi
if stage 3 "Report"; then
  report_each_method
fi
