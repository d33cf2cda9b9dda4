#!/usr/bin/env bash
# Typed commands outside English: words in Arabic and Mandarin, and sentences in eight more languages. It needs eSpeak NG.
#
# Usage: egs/languages/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/languages local=$STRESSASR_ROOT/local

rooms=  # A folder of impulse responses; by default $STRESSASR_CORPORA/rooms
recipe_options 2
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp jobs=(--nj "$nj" --cmd "$cmd")

if stage 0 "Prepare the words as they are written, and copy the tests into noise and rooms"; then
  rooms=$(find_corpus rooms "$work" "$rooms")
  "$local/librispeech/noises.sh" "$work"
  for name in arabic mandarin; do
    corpus=$(find_corpus $name "$work")
    stressasr python "$local/$name/prepare.py" "$corpus" "$data/$name/named"
    stressasr python "$local/languages/_spell.py" "$local/arabic/_spellings.txt" "$data/$name"
    stressasr python "$local/strangers/conditions.py" "$data/$name/test" "$data/noise/list" "$rooms" "$data/$name/test_all"
  done
fi
if stage 1 "Compile, and test on strangers"; then
  note_networks
  for pair in arabic:ar mandarin:zh; do
    own=$data/${pair%:*} dir=$exp/${pair%:*} language=(--language "${pair#*:}")
    compile.sh "${language[@]}" "$own/words.txt" "$dir/typed"
    compile.sh "${language[@]}" --takes "$own/train" "$own/words.txt" "$dir/takes"
    compile.sh "${language[@]}" "$own/half.txt" "$dir/half"
    for system in typed takes; do
      decode.sh "${jobs[@]}" "$dir/$system" "$own/test_all" "$dir/$system/decode"
      side_by_side "$nj" listen "$dir/$system" "$own/test_all" "$dir/$system/recognize"
    done
    side_by_side "$nj" listen "$dir/half" "$own/test" "$dir/half/recognize"
    side_by_side "$nj" listen "$dir/typed" "$data/talk/test" "$dir/typed/talk"
    wait_for_all
  done
  # Sentences are heard under their own grammar, and under others that are one word off.
  for name in emodb de fr es it nl pt pl ru; do
    corpus=$(find_corpus "$([ $name = emodb ] && echo emodb || echo languages)" "$work")
    side_by_side "$nj" stressasr python "$local/languages/_sentences.py" $name "$corpus" "$data/noise/list" "$work"
  done
  wait_for_all
fi
if stage 2 "Report"; then
  stressasr python "$local/languages/_results.py" "$(text_of "$here")" "$work"
fi
