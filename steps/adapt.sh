#!/usr/bin/env bash
# Teaches a model the speaking styles of <data>, for each speaker if there is a utt2spk. The new model picks the
# style by itself when it decodes, and keeps the old one's neutral voice and noise compensation.
#
# Usage: steps/adapt.sh [options] <model-dir> <data> <new-model-dir>
# Example: steps/adapt.sh exp/robust data/adapt exp/adapted
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../utils/script.sh"

method=         # cascade (the default), multi-style, mllr, map, mllr-map, suzuki, mean-replacement or clements
style=          # The style of all the data; by default those of utt2style, or else "adapted"
config=         # File of --name=value lines for adapt-hmm
channel=-1      # Channel to use, from 0; -1 takes the mean of all
# shellcheck disable=SC2034
nj=1            # Taken as by every step; adaptation is one job
cmd=run-local   # Launcher of the job
parse_options 3 "$@"
model=$(model_file "${args[0]}")
data=$(absolute "${args[1]}") dir=$(absolute "${args[2]}") config=${config:+$(absolute "$config")}
[ ! "$model" -ef "$dir/final.mdl" ] || die "$dir holds the model to adapt; name a new directory"
only=text speakers='' styles=$dir/log/utt2style
if [ -z "$style" ] && [ -f "$data/utt2style" ]; then only+=" utt2style" styles=$data/utt2style; fi
[[ $style != *[[:space:]]* ]] || die "--style takes one word"
[ ! -f "$data/utt2spk" ] || only+=" utt2spk" speakers=$data/utt2spk

withdraw_on_failure "$dir/final.mdl"
split-data-dir --nj=1 --only="$only" "$data" "$dir/log/split" >/dev/null
[ "$styles" = "$data/utt2style" ] || style=${style:-adapted} awk '{ print $1, ENVIRON["style"] }' "$dir/log/split/1/text" >"$styles"
run-stage --nj=1 --cmd="$cmd" --input="$styles" --input="$model" --input="$dir/log/split/1" --input="$config" \
  --output="$dir/final.mdl" "$dir/log/adapt.{JOB}.log" \
  adapt-hmm --config="$config" ${method:+"--method=$method"} --utt2spk="$speakers" --channel="$channel" \
  "$model" "data:$dir/log/split/1" "$data/text" "$styles" "$dir/final.mdl"
say "The adapted model is in $dir"
