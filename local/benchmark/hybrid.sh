#!/usr/bin/env bash
# Times the hybrid system in a quiet room, at start-up, and as its work grows.
#
# Usage: local/benchmark/hybrid.sh <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

parse_options 1 "$@"
work=$(absolute "${args[0]}") local=$STRESSASR_ROOT/local
# shellcheck source=local/benchmark/common.sh
. "$local/benchmark/common.sh"

prepare_corpora "$work" speech_commands librispeech arabic fsdd
subset-data-dir --count=200 "$data/librispeech/test" "$data/sentences"
lengthen --seconds=120 "$data/sentences" "$data/small_talk"
lengthen --seconds=1200 "$data/sentences" "$data/large_talk"
lengthen --seconds=1200 --quiet "$data/sentences" "$data/quiet"
train.sh --system hybrid "$data/speech_commands/train" "$exp/hybrid"

for name in small_talk large_talk quiet; do
  measure "${name}_recognize hybrid" recognize "$exp/hybrid" - <"$data/$name/long.wav"
done
first=$(head -n 1 "$data/speech_commands/test/wav.scp" | cut -d' ' -f2-)
repeats=7 measure "start_recognize hybrid" recognize "$exp/hybrid" "$first"

subset-data-dir --keep='text=zero|one|two|three' "$data/arabic/train" "$data/small_vocabulary"
subset-data-dir "$data/arabic/train" "$data/large_vocabulary"
subset-data-dir --keep='key=theo_._0[5-9]' "$data/fsdd/train" "$data/small_takes"
subset-data-dir --keep='key=.*_(0[5-9]|1.)' --count=500 "$data/fsdd/train" "$data/large_takes"
for name in {small,large}_{vocabulary,takes}; do
  measure_step "${name}_train.sh hybrid" train.sh --nj 1 --system hybrid "$data/$name"
done
for name in {small,large}_vocabulary; do
  measure "${name}_decode hybrid" decode "$exp/${name}_train.sh hybrid" "data:$data/arabic/dev" ark:/dev/null
done
