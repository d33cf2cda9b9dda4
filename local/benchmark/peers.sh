#!/usr/bin/env bash
# Times decoding, training and MFCC beside the peers, or with --whisper, decoding beside whisper-small.
#
# Usage: local/benchmark/peers.sh [options] <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

whisper=0  # The number of utterances for whisper-small
parse_options 1 "$@"
work=$(absolute "${args[0]}")
# shellcheck source=local/benchmark/common.sh
. "$STRESSASR_ROOT/local/benchmark/common.sh"

if [ "$whisper" != 0 ]; then
  subset-data-dir --count="$whisper" "$data/noisy" "$data/sample"
  compile.sh "$STRESSASR_ROOT/local/fsdd/digits.txt" "$exp/typed"
  measure_step sample_ours decode.sh --nj 1 "$exp/typed" "$data/sample"
  measure_peer sample_sphinx pocketsphinx sample
  measure_peer sample_peer whisper sample
  exit
fi

measure_step decode_ours decode.sh --nj 1 "$exp/robust" "$data/noisy"
measure_peer decode_peer pocketsphinx noisy

for name in train test; do
  compute-feats "data:$data/$name" ark:- | apply-cmvn ark:- ark:- | add-deltas ark:- "ark:$data/$name/feats.ark"
done
measure train_ours train-hmm --config="$STRESSASR_ROOT/egs/benchmark/conf/train-hmm.conf" \
  "ark:$data/train/feats.ark" "$data/train/text" "$exp/train_ours/final.mdl"
decode "$exp/train_ours" "ark:$data/test/feats.ark" "ark,t:$exp/train_ours/hyp.txt"
measure_peer train_peer hmmlearn_train train
stressasr python "$STRESSASR_ROOT/local/benchmark/peers.py" hmmlearn_decode "$data/test" "$exp/train_peer"

repeats=3 measure mfcc_ours compute-feats --type=mfcc --dither=0 "data:$data/noisy" "ark:$exp/mfcc_ours/feats.ark"
repeats=3 measure_peer mfcc_peer fbank noisy
