#!/usr/bin/env bash
# Lombard GRID: trains on plain sentences, learns Lombard speech, and tests both on talkers it has not heard.
#
# Usage: egs/lombard_grid/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/lombard_grid local=$STRESSASR_ROOT/local/lombard_grid

corpus=        # A local copy; by default $STRESSASR_CORPORA/lombard_grid, or a download
work=$here     # Where everything is written; by default this recipe's folder
methods="cascade suzuki clements"  # Ways to adapt, as steps/adapt.sh names them
stage=0        # First stage
stop_stage=3   # Last stage
nj=$(cores)    # Number of jobs; by default one for each core
cmd=run-local  # Launcher of the jobs
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp jobs=(--nj "$nj" --cmd "$cmd")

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
  for method in $methods; do
    adapt.sh "${jobs[@]}" --method "$method" "$exp/robust" "$data/train_adapt" "$exp/$method"
    decode.sh "${jobs[@]}" "$exp/$method" "$data/test" "$exp/$method/decode"
  done
fi
if stage 3 "Report"; then
  rows=()
  for method in $methods; do rows+=("robust + $method" "$data/test" "$exp/$method/decode"); done
  rows+=("robust" "$data/test" "$exp/robust/decode")
  make-report --skip-missing --intro="$here/conf/intro.md" "$work" "${rows[@]}"
fi
