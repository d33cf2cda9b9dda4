#!/usr/bin/env bash
# Times start-up, growth with the data, and two jobs against one.
#
# Usage: local/benchmark/scaling.sh <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

parse_options 1 "$@"
work=$(absolute "${args[0]}")
# shellcheck source=local/benchmark/common.sh
. "$STRESSASR_ROOT/local/benchmark/common.sh"
one=$data/one scratch=ark:/dev/null

subset-data-dir --count=1 "$data/test" "$one"
# A table of factors needs two styles, so the one file is listed as both.
lengthen --copies=2 "$one" "$data/two"
align --phone-ctm="$one/phones.ctm" "$exp/robust" "data:$data/two" "$data/two/text"
awk '{ print $1, NR == 1 ? "neutral" : "loud" }' "$data/two/text" >"$one/styles"
repeats=7
measure start_numpy "$(stressasr python -c 'import sys; print(sys.executable)')" -c "import numpy"
measure start_enhance enhance "data:$one" "$scratch"
measure start_compute-feats compute-feats "data:$one" "ark:$one/feats.ark"
measure start_train-hmm train-hmm "ark:$one/feats.ark" "$one/text" "$one/final.mdl"
measure start_align align "$exp/robust" "data:$one" "$one/text" "$scratch"
measure start_compute-comp-factors compute-comp-factors "data:$data/two" "$one/phones.ctm" "$one/styles" -
measure start_decode decode "$exp/robust" "data:$one" "$scratch"
measure start_recognize recognize "$exp/robust" "$(cut -d' ' -f2- "$one/wav.scp")"
repeats=1

total=$(grep -c '' "$data/noisy/wav.scp")
subset-data-dir --count=$((total / 10)) "$data/noisy" "$data/small_utterances"
subset-data-dir "$data/noisy" "$data/large_utterances"
lengthen --seconds=60 "$data/small_utterances" "$data/small_length"
lengthen --seconds=600 "$data/small_utterances" "$data/large_length"
for name in {small,large}_{utterances,length}; do
  measure "${name}_compute-feats" compute-feats "data:$data/$name" "$scratch"
  measure "${name}_decode" decode --grammar=loop "$exp/robust" "data:$data/$name" "$scratch"
done
for name in {small,large}_length; do
  measure "${name}_enhance" enhance "data:$data/$name" "$scratch"
  measure "${name}_recognize" recognize "$exp/robust" "$data/$name/long.wav"
done

lengthen --copies=3 "$data/noisy" "$data/thrice"
for nj in 1 2; do measure_step "nj_$nj" decode.sh --nj "$nj" "$exp/robust" "$data/thrice"; done
