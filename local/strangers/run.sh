# shellcheck shell=bash disable=SC2154
# The stages of the recipes that train on one speaker and test on strangers. Sourced once `name` and the options are set.
work=$(absolute "$work")
data=$work/data exp=$work/exp jobs=(--nj "$nj" --cmd "$cmd") local=$STRESSASR_ROOT/local

if stage 0 "Prepare the data, and copy the test words into noise, rooms and clipping"; then
  corpus=$(find_corpus "$name" "$work" "$corpus")
  rooms=$(find_corpus rooms "$work" "$rooms")
  stressasr python "$local/$name/prepare.py" "$corpus" "$data"
  "$local/librispeech/noises.sh" "$work"
  "$local/development/run.sh" "$work"
  stressasr python "$local/strangers/conditions.py" --overload=30 "$data/test" "$data/noise/list" "$rooms" "$data/test_all"
  stressasr python "$local/strangers/conditions.py" "$data/dev" "$data"/development/{noises,rooms} "$data/dev_all"
  stressasr python "$local/strangers/live.py" "$data/test" "$data/noise/list" "$data/live"
fi
if stage 1 "Train on five takes by the first speaker, and test on strangers"; then
  note_networks
  for system in hybrid robust; do
    train.sh "${jobs[@]}" --system $system "$data/train" "$exp/$system"
    decode.sh "${jobs[@]}" "$exp/$system" "$data/test_all" "$exp/$system/decode"
  done
  listen "$exp/hybrid" "$data/test_all" "$exp/hybrid/recognize"
  listen --live "$exp/hybrid" "$data/live" "$exp/hybrid/live"
fi
if [ -d "$here/conf/ablation" ] && stage 2 "Leave out each part of the hybrid system, on the development speakers"; then
  for system in "$here"/conf/ablation/*.conf; do
    dir=$exp/ablation/$(basename "$system" .conf)
    train.sh "${jobs[@]}" --system "$system" "$data/train" "$dir"
    decode.sh "${jobs[@]}" "$dir" "$data/dev_all" "$dir/decode"
  done
fi
if stage 3 "Report"; then
  stressasr python "$local/strangers/results.py" "$(text_of "$here")" "$work"
fi
