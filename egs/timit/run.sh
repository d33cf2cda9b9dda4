#!/usr/bin/env bash
# Classifies sixteen vowels of TIMIT, clean and in noise: the four experiments of Nossair et al.'s table 1.
#
# Usage: egs/timit/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/timit local=$STRESSASR_ROOT/local

corpus=        # Your copy of TIMIT; by default $STRESSASR_CORPORA/timit
work=$here     # Where everything is written; by default this recipe's folder
stage=0        # First stage
stop_stage=2   # Last stage
nj=$(cores)    # Number of jobs; by default one for each core
cmd=run-local  # Launcher of the jobs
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
