#!/usr/bin/env bash
# Classifies twelve vowels of unseen talkers, clean and in noise: the four experiments of Nossair et al.'s table 1.
#
# Usage: egs/hillenbrand/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/hillenbrand local=$STRESSASR_ROOT/local

corpus=            # A local copy of the vowels; by default $STRESSASR_CORPORA/hillenbrand, or a download
folds="1 2 3 4 5"  # The folds of talkers to test
recipe_options 2
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp

if stage 0 "Prepare the data"; then
  corpus=$(find_corpus hillenbrand "$work" "$corpus")
  stressasr python "$local/hillenbrand/prepare.py" "$corpus" "$data/all"
fi
if stage 1 "Train and test on each fold"; then
  for fold in $folds; do
    subset-data-dir --drop="utt2fold=$fold" "$data/all" "$data/train$fold"
    subset-data-dir --keep="utt2fold=$fold" "$data/all" "$data/test$fold"
    "$local/vowels/table1.sh" --nj "$nj" --cmd "$cmd" "$data/train$fold" "$data/test$fold" "$data/all/vowels.ctm" "$exp/fold$fold"
  done
fi
if stage 2 "Report"; then
  tested=()
  for fold in $folds; do tested+=("$exp/fold$fold"); done
  stressasr python "$local/vowels/results.py" "$(text_of "$here")" "$work" "${tested[@]}"
fi
