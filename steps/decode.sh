#!/usr/bin/env bash
# Recognises the audio of a data directory, into <out-dir>/hyp.txt. It reads only wav.scp and segments.
# The style that fitted each utterance best goes to <out-dir>/utt2style.
#
# Usage: steps/decode.sh [options] <model-dir> <data> <out-dir>
# Example: steps/decode.sh exp/robust data/test exp/robust/decode_test
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../utils/script.sh"

grammar=            # word, loop or a JSGF file; by default the model's own
nbest=0             # If above 0, also write lists of this length to nbest.txt
utt2style=          # Use the styles in this file, such as identify-style writes, and do not choose
oracle_style=false  # Use the true styles, from <data>/utt2style
endpoints=          # A CTM file of where the words lie, for the papers' systems, which otherwise find them
config=             # A file of further options for decode, such as --word-penalty
channel=-1          # Channel to use, from 0; -1 takes the mean of all
job_options
parse_options 3 "$@"
model=$(model_file "${args[0]}")
data=$(absolute "${args[1]}") dir=$(absolute "${args[2]}")
[ ! "$data" -ef "$dir" ] || die "$dir is the data directory, whose utt2style would be overwritten"
! $oracle_style || utt2style=$data/utt2style
jobs=$dir/log/split lists=()
[ "$nbest" = 0 ] || lists=(--nbest="$nbest" --write-nbest="ark,t:$jobs/{JOB}/nbest.txt")

withdraw_on_failure "$dir/hyp.txt"
nj=$(split-data-dir --nj="$nj" --only= "$data" "$jobs")
run-stage --nj="$nj" --cmd="$cmd" --input="$model" --input="$jobs/{JOB}" --input="$grammar" --input="$utt2style" \
  --input="$config" --input="$endpoints" --output="$jobs/{JOB}/hyp.txt" "$dir/log/decode.{JOB}.log" \
  decode --config="$config" --grammar="$grammar" --utt2style="$utt2style" --channel="$channel" ${lists[@]+"${lists[@]}"} \
  --write-styles="ark,t:$jobs/{JOB}/styles.txt" --write-speed="$jobs/{JOB}/speed.txt" ${endpoints:+"--endpoints=$endpoints"} \
  "$model" "data:$jobs/{JOB}" "ark,t:$jobs/{JOB}/hyp.txt"
gather "$dir/utt2style" "$nj" "$jobs/JOB/styles.txt"
gather "$dir/speed.txt" "$nj" "$jobs/JOB/speed.txt"
if [ "$nbest" = 0 ]; then rm -f "$dir/nbest.txt"; else gather "$dir/nbest.txt" "$nj" "$jobs/JOB/nbest.txt"; fi
gather "$dir/hyp.txt" "$nj" "$jobs/JOB/hyp.txt"
[ -s "$dir/hyp.txt" ] || die "no utterance of $data could be used; see $dir/log"
say "Done $(grep -c '' "$dir/hyp.txt") out of $(count_utterances "$jobs" "$nj") utterances: $dir/hyp.txt"
