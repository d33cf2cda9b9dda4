#!/usr/bin/env bash
# Stressed words: trains on neutral speech, learns each style from half of the words, and tests on the other half.
#
# Usage: egs/tess/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/tess local=$STRESSASR_ROOT/local/tess

corpus=        # Your copy of TESS; by default $STRESSASR_CORPORA/tess
esc10=         # A local copy of the ESC-10 noises; by default $STRESSASR_CORPORA/esc10, or a download
work=$here     # Where everything is written; by default this recipe's folder
methods="multi-style mllr map mean-replacement suzuki clements"  # What stage 3 compares with the default
stage=0        # First stage
stop_stage=4   # Last stage; 5 adds the papers' own experiments
nj=$(cores)    # Number of jobs; by default one for each core
cmd=run-local  # Launcher of the jobs
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp jobs=(--nj "$nj" --cmd "$cmd")

if stage 0 "Prepare the data, and add noise to the test set"; then
  corpus=$(find_corpus tess "$work" "$corpus")
  stressasr python "$local/prepare.py" "$corpus" "$data"
  "$local/noises.sh" "${jobs[@]}" --esc10 "$esc10" "$work"
fi
if stage 1 "Train on neutral speech"; then
  for system in robust baseline; do
    train.sh "${jobs[@]}" --system $system --lexicon "$local/lexicon.txt" --grammar "$local/grammar.jsgf" \
      "$data/train" "$exp/$system"
    decode.sh "${jobs[@]}" "$exp/$system" "$data/test_all" "$exp/$system/decode"
  done
fi
if stage 2 "Adapt by the default method"; then
  for system in robust baseline; do
    adapt.sh "${jobs[@]}" "$exp/$system" "$data/adapt" "$exp/${system}_cascade"
    decode.sh "${jobs[@]}" "$exp/${system}_cascade" "$data/test_all" "$exp/${system}_cascade/decode"
  done
  decode.sh "${jobs[@]}" "$exp/robust_cascade" "$data/train" "$exp/robust_cascade/decode_neutral"
fi
if stage 3 "Adapt by the other methods"; then
  for method in $methods; do
    case $method in suzuki | clements) takes=train_adapt ;; *) takes=adapt ;; esac # these compare with neutral takes
    adapt.sh "${jobs[@]}" --method "$method" "$exp/robust" "$data/$takes" "$exp/robust_$method"
    decode.sh "${jobs[@]}" "$exp/robust_$method" "$data/test_all" "$exp/robust_$method/decode"
  done
fi
if stage 4 "Report"; then
  stressasr python "$local/results.py" "$here/conf/intro.md" "$work"
fi
if stage 5 "The papers' experiments"; then
  "$local/papers.sh" "${jobs[@]}" "$work"
fi
