#!/usr/bin/env bash
# The experiments of Clements et al. and of Suzuki et al. on TESS, into <work>/papers. Needs stages 0 to 2.
#
# Usage: local/tess/papers.sh [options] <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
conf=$STRESSASR_ROOT/egs/tess/conf local=$STRESSASR_ROOT/local/tess

job_options
parse_options 1 "$@"
work=$(absolute "${args[0]}")
data=$work/data exp=$work/exp out=$work/exp/papers factors=$work/exp/papers/factors.txt jobs=(--nj "$nj" --cmd "$cmd")

# oracle SYSTEM SET ALIGNED FORM decodes a set after compensation with its true styles and phones.
oracle() {
  local set=$data/$2 phones=$out/align_$3/phones.ctm dir=$out/$1_$2_$4
  run-stage --input="$factors" --input="$set" --input="$phones" --input="$exp/$1/final.mdl" --output="$dir/hyp.txt" \
    "$dir/log/decode.log" apply-comp-factors --compensate="$4" --utt2spk="$set/utt2spk" "$factors" "data:$set" \
    "$phones" "$set/utt2style" ark:- '|' decode "$exp/$1" ark:- "ark,t:$dir/hyp.txt"
}

say "Clements: a recogniser on linear prediction, and the factors"
train.sh "${jobs[@]}" --system "$conf/lpcc.conf" --lexicon "$local/lexicon.txt" --grammar "$local/grammar.jsgf" \
  "$data/train" "$exp/lpcc"
for set in train_adapt test test_white; do
  align.sh "${jobs[@]}" "$exp/robust_cascade" "$data/$set" "$out/align_$set"
done
takes=$data/train_adapt phones=$out/align_train_adapt/phones.ctm
run-stage --input="$takes" --input="$phones" --output="$factors" "$out/log/factors.log" \
  compute-comp-factors --utt2spk="$takes/utt2spk" "data:$takes" "$phones" "$takes/utt2style" "$factors"

say "Clements: compensation, without noise and after enhancement"
enhance.sh "${jobs[@]}" --method hansen-clements "$data/test_white" "$data/test_enhanced"
for set in test test_white test_enhanced; do decode.sh "${jobs[@]}" "$exp/lpcc" "$data/$set" "$out/lpcc_$set"; done
decode.sh "${jobs[@]}" "$exp/robust" "$data/test" "$out/robust_test"
for form in fl fb fl+fb lsp; do oracle lpcc test test $form; done
for form in fl fb fl+fb; do oracle lpcc test_enhanced test_white $form; done
for form in fl+fb lsp; do oracle robust test test $form; done

say "Clements: the factors used blind"
for form in fl+fb lsp; do
  echo "--compensate=$form" >"$out/$form.conf"
  adapt.sh "${jobs[@]}" --method clements --config "$out/$form.conf" "$exp/lpcc" "$takes" "$exp/lpcc_$form"
  decode.sh "${jobs[@]}" "$exp/lpcc_$form" "$data/test" "$out/lpcc_test_blind_$form"
done

say "Suzuki: the degree w"
run-stage --input="$exp/baseline/final.mdl" --input="$takes" --input="$data/test" --output="$out/degrees.json" \
  "$out/log/degrees.log" stressasr python "$local/degrees.py" "$exp/baseline" "$takes" "$data/test" "$out/degrees.json"
stressasr python "$local/results.py" --papers "$(text_of "$STRESSASR_ROOT/egs/tess/papers")" "$work"
