# shellcheck shell=bash disable=SC2154
# The stages of the recipes that train on one speaker and test on strangers. Sourced once `name` and the options are set.
work=$(absolute "$work")
data=$work/data exp=$work/exp jobs=(--nj "$nj" --cmd "$cmd") local=$STRESSASR_ROOT/local rows=()

if stage 0 "Prepare the data, and copy the test words into noise and rooms"; then
  corpus=$(find_corpus "$name" "$work" "$corpus")
  rooms=$(find_corpus rooms "$work" "$rooms")
  stressasr python "$local/$name/prepare.py" "$corpus" "$data"
  "$local/librispeech/noises.sh" "$work"
  for part in dev test; do
    stressasr python "$local/strangers/conditions.py" "$data/$part" "$data/noise/list" "$rooms" "$data/${part}_all"
  done
fi
if stage 1 "Train on five takes by the first speaker, and test on strangers"; then
  for system in hybrid robust; do
    train.sh "${jobs[@]}" --system $system "$data/train" "$exp/$system"
    decode.sh "${jobs[@]}" "$exp/$system" "$data/test_all" "$exp/$system/decode"
  done
  stressasr python "$local/listen.py" "$exp/hybrid" "$data/test_all" "$exp/hybrid/recognize"
fi
if [ -d "$here/conf/ablation" ] && stage 2 "Leave out each part of the hybrid system, on the development speakers"; then
  for system in "$here"/conf/ablation/*.conf; do
    dir=$exp/ablation/$(basename "$system" .conf)
    train.sh "${jobs[@]}" --system "$system" "$data/train" "$dir"
    decode.sh "${jobs[@]}" "$dir" "$data/dev_all" "$dir/decode"
  done
fi
if stage 3 "Report"; then
  rows+=("Strangers: hybrid" "$data/test_all" "$exp/hybrid/decode")
  rows+=("Strangers: hybrid, by recognize" "$data/test_all" "$exp/hybrid/recognize")
  rows+=("Strangers: robust" "$data/test_all" "$exp/robust/decode")
  for dir in "$exp"/ablation/*/; do
    part=$(basename "$dir") && rows+=("What each part earns: ${part//-/ }" "$data/dev_all" "$dir/decode")
  done
  make-report --skip-missing --intro="$here/conf/intro.md" "$work" "${rows[@]}"
fi
