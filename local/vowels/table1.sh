#!/usr/bin/env bash
# Runs the four experiments of Nossair, Silsbee and Zahorian's table 1 on one division of a corpus.
# <dir>/<experiment>/{training,clean,noisy} each get `text` and `hyp.txt`, with a line for each vowel.
#
# Usage: local/vowels/table1.sh [options] <train-data> <test-data> <vowels-ctm> <dir>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

snr=10         # Of the white noise on the noisy test set, in dB over each recording
nj=$(cores)    # Number of experiments at a time
cmd=run-local  # Launcher of the jobs
parse_options 4 "$@"
train=$(absolute "${args[0]}") test=$(absolute "${args[1]}") ctm=$(absolute "${args[2]}")

# experiment CONFIG DIR
experiment() {
  local set data audio source
  for set in training clean noisy; do
    data=$test source=()
    [ $set != training ] || data=$train
    audio=data:$data
    [ $set != noisy ] || { source=(add-noise --snr="$snr" "$audio" ark:- '|') && audio=ark:-; }
    run-stage --nj=1 --cmd="$cmd" --input="$data" --input="$ctm" --input="$1" --output="$2/$set/vectors.ark" \
      --output="$2/$set/text" "$2/log/vectors_$set.{JOB}.log" ${source[@]+"${source[@]}"} \
      compute-segment-feats --config="$1" --write-labels="ark,t:$2/$set/text" "$audio" "$ctm" "ark:$2/$set/vectors.ark"
    [ $set != training ] ||
      run-stage --nj=1 --cmd="$cmd" --input="$2/$set/vectors.ark" --input="$2/$set/text" --output="$2/classifier.mdl" \
        "$2/log/train.{JOB}.log" train-classifier "ark:$2/$set/vectors.ark" "$2/$set/text" "$2/classifier.mdl"
    classify "$2/classifier.mdl" "ark:$2/$set/vectors.ark" "ark,t:$2/$set/hyp.txt"
  done
}
for number in 1 2 3 4; do
  side_by_side "$nj" experiment "$STRESSASR_ROOT/local/vowels/experiment$number.conf" "$(absolute "${args[3]}")/$number"
done
wait_for_all
