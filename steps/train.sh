#!/usr/bin/env bash
# Trains a recogniser from audio and text. <model-dir>/final.mdl holds all that decoding needs, and can be moved.
#
# Usage: steps/train.sh [options] <data> <model-dir>
# Example: steps/train.sh --system robust data/train exp/robust
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../utils/script.sh"

system=robust       # A name from steps/systems, or a system file of your own
lexicon=            # Lines of `word phone phone ...`, for phone models; without it, whole words
grammar=            # word, loop or a JSGF file; by default, what the transcripts need
noises=             # Lines of `name source`, for a system that trains in noise; by default white, pink and brown
own_noises=         # For hybrid: a recording of your own noise, or a table such as scp:FILE, to train in as well
own_rooms=          # For hybrid: the same for impulse responses of your own rooms
reader=true         # For hybrid: add the reader if the takes are English. It takes 21 MB and rejects more near misses
sample_frequency=0  # The model's rate in Hz; 0 leaves it to the system and the data
channel=-1          # Channel to use, from 0; -1 takes the mean of all
job_options
parse_options 2 "$@"
data=$(absolute "${args[0]}") dir=$(absolute "${args[1]}")
systems=$STRESSASR_ROOT/steps/systems
[ ! -f "$systems/$system.conf" ] || system=$systems/$system.conf
[ -f "$system" ] || die "no system is named '$system'; known: $(cd "$systems" && echo *.conf | sed 's/\.conf//g')"
conf=$dir/conf examples=$dir/examples

nj=$(split-data-dir --nj="$nj" --only=text "$data" "$dir/log/split")
prepare-system --sample-frequency="$sample_frequency" --text="$data/text" --lexicon="$lexicon" --grammar="$grammar" \
  --own-noises="$own_noises" --own-rooms="$own_rooms" --library="$systems" \
  "$(absolute "$system")" "data:$data" "$conf"

part="$dir/log/split/{JOB}"
if [ -s "$conf/make-noisy-data.conf" ]; then
  [ -n "$noises" ] || { noises=$conf/noises && printf '%s\n' "white white" "pink pink" "brown brown" >"$noises"; }
  run-stage --nj="$nj" --cmd="$cmd" --input="$part" --input="$conf/make-noisy-data.conf" --input-list="$noises" \
    --output="$examples/{JOB}/noisy/wav.ark" "$dir/log/add_noise.{JOB}.log" \
    make-noisy-data --config="$conf/make-noisy-data.conf" --channel="$channel" "$part" "$(absolute "$noises")" \
    "$examples/{JOB}/noisy"
  part="$examples/{JOB}/noisy" channel=-1
fi
run-stage --nj="$nj" --cmd="$cmd" --input="$part" --input="$conf/frontend" --input="$conf/prepare-examples.conf" \
  --output="$examples/{JOB}/feats.ark" --output="$examples/{JOB}/vad.ark" --output="$examples/{JOB}/text" \
  --input="$data/text" --input="$conf/augment.conf" --input-list="$conf/augment.sources" "$dir/log/features.{JOB}.log" \
  prepare-examples --config="$conf/prepare-examples.conf" --all-text="$data/text" --channel="$channel" \
  --augment="$conf/augment.conf" "$conf/frontend" "$part" "$examples/{JOB}"
for name in feats.ark vad.ark text; do gather "$examples/$name" "$nj" "$examples/JOB/$name"; done

run-stage --input="$examples/feats.ark" --input="$examples/text" --input="$conf/train-hmm.conf" \
  --input="$conf/frontend" --input="$lexicon" --input="$grammar" --output="$dir/final.mdl" "$dir/log/train.log" \
  train-hmm --config="$conf/train-hmm.conf" --frontend="$conf/frontend" --lexicon="$lexicon" --grammar="$grammar" \
  --reader="$reader" --vad="ark,cs:$examples/vad.ark" "ark:$examples/feats.ark" "$examples/text" "$dir/final.mdl"
say "The model is in $dir"
