#!/usr/bin/env bash
# Near misses: how many real commands `recognize` keeps, and how often it takes speech that differs by a word or a sound.
#
# Usage: egs/near_misses/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/near_misses local=$STRESSASR_ROOT/local

recipe_options 4
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp jobs=(--nj "$nj" --cmd "$cmd")

# try SET SYSTEM COMMAND... has a listener hear the set's commands and its other speech.
try() {
  for part in commands others; do side_by_side "$nj" "${@:3}" "$data/sets/$1/$part" "$exp/$1/$2/$part"; done
  wait_for_all
}

# among_others SYSTEM has it listen for any two digits while other people talk.
among_others() {
  local model=$exp/digits/$1 sets=$data/sets/digits
  for part in alone bystander second_speaker; do side_by_side "$nj" listen "$model" "$sets/$part" "$model/$part"; done
  side_by_side "$nj" listen --ignore-fainter=15 "$model" "$sets/second_speaker" "$model/ignoring"
  wait_for_all
}

if stage 0 "Prepare the commands, their near misses and the grammars"; then
  for script in {barista,tess,mandarin,fsdd,librispeech,esc10}/prepare.py accents/_prepare.py; do
    corpus=$(find_corpus "${script%/*}" "$work")
    stressasr python "$local/$script" "$corpus" "$data/${script%/*}"
  done
  stressasr python "$local/near_misses/_prepare.py" "$data"
fi
if stage 1 "Typed commands, with the reader and without"; then
  note_networks
  for set in orders tess noisy digits accents; do
    compile.sh "$data/sets/$set/grammar" "$exp/$set/typed"
    compile.sh --reader false "$data/sets/$set/grammar" "$exp/$set/small"
    for system in typed small; do try $set $system listen "$exp/$set/$system"; done
  done
  among_others typed
fi
if stage 2 "Recorded commands"; then
  train.sh "${jobs[@]}" --system hybrid "$data/sets/mandarin/train" "$exp/mandarin/recorded"
  train.sh "${jobs[@]}" --system hybrid --grammar "$data/sets/digits/grammar" "$data/fsdd/train_five" "$exp/digits/recorded"
  for set in mandarin digits; do try $set recorded listen "$exp/$set/recorded"; done
  among_others recorded
fi
if stage 3 "pocketsphinx"; then
  "$STRESSASR_ROOT/utils/setup.sh" peers
  for set in orders tess; do try $set pocketsphinx stressasr python "$local/barista/peer.py" "$exp/$set/typed"; done
fi
if stage 4 "Report"; then
  stressasr python "$local/near_misses/_results.py" "$(text_of "$here")" "$work"
fi
