#!/usr/bin/env bash
# Classifies sixteen vowels of TIMIT, clean and in noise: the four experiments of Nossair et al.'s table 1.
#
# Usage: egs/timit/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/timit local=$STRESSASR_ROOT/local

corpus=        # Your copy of TIMIT; by default $STRESSASR_CORPORA/timit
recipe_options 2
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp

if stage 0 "Prepare the data"; then
  corpus=$(find_corpus timit "$work" "$corpus")
  stressasr python "$local/timit/prepare.py" "$corpus" "$data"
fi
if stage 1 "Train and test"; then
  "$local/vowels/table1.sh" --nj "$nj" --cmd "$cmd" "$data/train" "$data/test" "$data/vowels.ctm" "$exp"
fi
if stage 2 "Report"; then
  stressasr python "$local/vowels/results.py" "$here/conf/intro.md" "$work" "$exp"
fi
