#!/usr/bin/env bash
# A warehouse dialogue: types its commands, adds takes of the digits, tests that, and plays a shift through dialogue.py.
#
# Usage: egs/picking/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/picking local=$STRESSASR_ROOT/local

corpus=  # A local copy of FSDD, whose speakers stand for the pickers; by default $STRESSASR_CORPORA/fsdd, or a download
recipe_options 4
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp speakers=(george nicolas yweweler)

if stage 0 "Lay out each picker's takes and test recordings"; then
  corpus=$(find_corpus fsdd "$work" "$corpus")
  stressasr python "$local/picking/_prepare.py" "$corpus" "$data" "${speakers[@]}"
fi
if stage 1 "Type the dialogue, add three takes of each digit, and test the check digits"; then
  note_networks
  compile.sh "$here/conf/picking.jsgf" "$exp/typed"
  for speaker in "${speakers[@]}"; do
    compile.sh --takes "$data/$speaker/takes" "$here/conf/picking.jsgf" "$exp/$speaker"
    evaluate.sh "$exp/typed" "$data/$speaker/pairs" "$exp/typed/$speaker"
    evaluate.sh "$exp/$speaker" "$data/$speaker/pairs" "$exp/$speaker/test"
  done
fi
if stage 2 "Play a shift through the dialogue"; then
  stressasr python "$local/picking/_shift.py" "$data/nicolas/pairs" "$data/shift.wav"
  stressasr python "$here/dialogue.py" "$exp/nicolas" "$data/shift.wav" | tee "$exp/dialogue.txt"
fi
if stage 3 "Record only the even digits, and see what that does to the odd ones"; then
  compile.sh "$data/digits.txt" "$exp/digits/typed"
  for speaker in "${speakers[@]}"; do
    compile.sh --takes "$data/$speaker/even" "$data/digits.txt" "$exp/digits/$speaker"
    evaluate.sh "$exp/digits/typed" "$data/$speaker/test" "$exp/digits/typed/$speaker"
    evaluate.sh "$exp/digits/$speaker" "$data/$speaker/test" "$exp/digits/$speaker/test"
  done
fi
if stage 4 "Report"; then
  stressasr python "$local/picking/_results.py" "$(text_of "$here")" "$work" "${speakers[@]}"
  say "To be the picker yourself: stressasr python $here/dialogue.py $exp/typed"
fi
