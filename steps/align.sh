#!/usr/bin/env bash
# Aligns audio with its transcripts: <out-dir> gets the states in ali.ark, and times in words.ctm and phones.ctm.
#
# Usage: steps/align.sh [options] <model-dir> <data> <out-dir>
# Example: steps/align.sh exp/robust data/train exp/robust/align_train
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../utils/script.sh"

channel=-1     # Channel to use, from 0; -1 takes the mean of all
job_options
parse_options 3 "$@"
model=$(model_file "${args[0]}")
data=$(absolute "${args[1]}") dir=$(absolute "${args[2]}")
jobs=$dir/log/split

withdraw_on_failure "$dir/ali.ark"
nj=$(split-data-dir --nj="$nj" --only=text "$data" "$jobs")
run-stage --nj="$nj" --cmd="$cmd" --input="$model" --input="$jobs/{JOB}" --output="$jobs/{JOB}/ali.ark" \
  "$dir/log/align.{JOB}.log" \
  align --channel="$channel" --word-ctm="$jobs/{JOB}/words.ctm" --phone-ctm="$jobs/{JOB}/phones.ctm" \
  "$model" "data:$jobs/{JOB}" "$data/text" "ark:$jobs/{JOB}/ali.ark"
for name in words.ctm phones.ctm ali.ark; do gather "$dir/$name" "$nj" "$jobs/JOB/$name"; done
[ -s "$dir/ali.ark" ] || die "no utterance of $data could be aligned; see $dir/log"
say "The alignments are in $dir"
