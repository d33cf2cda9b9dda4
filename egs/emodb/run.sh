#!/usr/bin/env bash
# Measures seven speaking styles in EmoDB, identifies them in unseen speakers, and checks the trackers' accuracy.
#
# Usage: egs/emodb/run.sh [options]
here=$(dirname "${BASH_SOURCE[0]}")
# shellcheck source=utils/script.sh
. "$here/../../utils/script.sh"

corpus=""       # Local copy of EmoDB; by default $STRESSASR_CORPORA/emodb, or a download
fda=""          # Local copy of FDA, for the check of the pitch
hillenbrand=""  # Local copy of Hillenbrand's vowels, for the check of the formants
aplawd=""       # Local copy of APLAWD, for the check of the closures
recipe_options 99
parse_options 0 "$@"
work=$(absolute "$work") local=$STRESSASR_ROOT/local
data=$work/data/emodb id=$work/exp/style_id checks=$work/exp/checks

if stage 0 "Prepare the data"; then
  corpus=$(find_corpus emodb "$work" "$corpus")
  stressasr python "$local/emodb/prepare.py" "$corpus" "$data"
fi

if stage 1 "Measure and test each style, on the corpus's own labels"; then
  analyze.sh --nj "$nj" --cmd "$cmd" --glottal-config "$here/conf/glottal.conf" "$data" "$work/exp/analysis"
fi

if stage 2 "Identify the styles, leaving one speaker out"; then
  count=$(split-data-dir --nj="$nj" --only="" "$data" "$id/split")
  run-stage --nj="$count" --cmd="$cmd" --input="$id/split/{JOB}" --output="$id/log/feats.{JOB}.ark" "$id/log/feats.{JOB}.log" \
    compute-style-feats "data:$id/split/{JOB}" "ark:$id/log/feats.{JOB}.ark"
  gather "$id/feats.ark" "$count" "$id/log/feats.JOB.ark"
  for name in all prosody glottal by_speaker; do
    config=$(absolute "$here/conf/style_$name.conf")
    run-stage --input="$id/feats.ark" --input="$data" --input="$config" --output="$id/$name/utt2style" "$id/log/$name.log" \
      train-style-id --config="$config" --utt2spk="$data/utt2spk" --cross-validate="$id/$name/utt2style" \
      "ark:$id/feats.ark" "$data/utt2style" "$id/$name/style.mdl"
  done
fi

if stage 3 "Check the trackers against reference data"; then
  for pair in "fda=$fda" "hillenbrand=$hillenbrand" "aplawd=$aplawd"; do
    name=${pair%%=*} copy=${pair#*=}
    if folder=$(find_corpus "$name" "$work" "$copy"); then
      run-stage --input="$folder" --output="$checks/$name.tsv" "$checks/$name.log" \
        stressasr python "$local/$name/check.py" "$folder" "$checks/$name.tsv"
    else
      [ -z "$copy" ] || exit 1
      say "Leaving out the check on $name; --$name takes a copy"
    fi
  done
  run-stage --output="$checks/flow.tsv" "$checks/flow.log" stressasr python "$local/emodb/check_flow.py" "$checks/flow.tsv"
  run-stage --input="$data" --output="$checks/speed.tsv" "$checks/speed.log" \
    stressasr python "$local/emodb/check_speed.py" "$data" "$checks/speed.tsv"
fi

if stage 4 "Write the results"; then
  stressasr python "$local/emodb/results.py" "$work"
fi
