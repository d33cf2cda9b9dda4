#!/usr/bin/env bash
# The cab: how many commands a live stream keeps, and how soon, over machines, music or talk that never stops.
#
# Usage: egs/cab/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/cab local=$STRESSASR_ROOT/local

set="test"  # The streams: test, or dev for those on which settings are chosen
systems="typed recorded mixed small_typed small_recorded pocketsphinx urgent"  # What to compare
music=    # The folder of the set's music, which Debian packages; by default $STRESSASR_CORPORA/music or other_music
crema=    # For dev, a copy of CREMA-D; by default $STRESSASR_CORPORA/crema
recipe_options 3
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data/$set exp=$work/exp/$set takes=$work/data/speech_commands/train

case $set in
  test) tasks="words orders cries stop" report=$work ;;
  dev) tasks="words sentences digits" report=$exp ;;
  *) die "--set takes test or dev" ;;
esac
for system in $systems; do
  [[ $system =~ ^((small_)?(typed|recorded)|mixed|pocketsphinx|urgent)$ ]] || die "no system is named '$system'; see --help"
done

# prepare CORPUS... makes their data directories, as their own recipes do.
prepare() {
  for name in "$@"; do
    corpus=$(find_corpus "$name" "$work")
    stressasr python "$local/$name/prepare.py" "$corpus" "$work/data/$name"
  done
}

# supplied NAME OPTION FOLDER prints the folder of a corpus that cannot be downloaded.
supplied() { find_corpus "$1" "$work" "$3" || die "this recipe takes the folder of $1 as $2"; }

# systems_for TASK prints those that are tried on it. Only the short words have takes.
systems_for() {
  for system in $systems; do
    case $1:$system in
      *:urgent) ;;
      words:* | *:typed | orders:small_typed | orders:pocketsphinx | cries:pocketsphinx) echo "$system" ;;
      sentences:small_typed | sentences:pocketsphinx | digits:small_typed | digits:pocketsphinx) echo "$system" ;;
    esac
  done
}

# on_each_part TASK SYSTEM SCRIPT ARGUMENT... Only urgent commands with no other option hear the five hours of talk.
on_each_part() {
  for part in "$data/$1"/*/; do
    [[ $part = */more_talk/ && $2 != urgent ]] || side_by_side "$nj" stressasr python "${@:3}" "$part" "$exp/$1/$2/$(basename "$part")"
  done
}

if stage 0 "Prepare the streams"; then
  if [ "$set" = test ]; then
    command -v sox >/dev/null || die "drawing out a vowel needs sox"
    music=$(supplied music --music "$music")
    machines=$(find_corpus esc10 "$work")
    cries=$(find_corpus emospeech "$work")
    talk=$(find_corpus libri_test_clean "$work")
    prepare speech_commands barista librispeech
    stressasr python "$local/cab/_prepare_test.py" "$machines" "$music" "$cries" "$talk" "$work/data"
  else
    music=$(supplied other_music --music "$music")
    crema=$(supplied crema --crema "$crema")
    machines=$(find_corpus home_noises "$work")
    talk=$(find_corpus libri_dev_other "$work")
    prepare speech_commands fsdd noizeus
    stressasr python "$local/cab/_prepare_dev.py" "$crema" "$machines" "$music" "$talk" "$here/conf" "$work/data"
  fi
fi
if stage 1 "Make the models"; then
  note_networks
  for task in $tasks; do
    for system in $(systems_for "$task"); do
      grammar=$data/$task/grammar model=$exp/$task/$system
      case $system in
        typed) compile.sh "$grammar" "$model" ;;
        mixed) compile.sh --takes "$takes" "$grammar" "$model" ;;
        small_typed | pocketsphinx) compile.sh --small true "$grammar" "$model" ;; # the peer takes only its grammar
        recorded) train.sh --nj "$nj" --cmd "$cmd" --system hybrid "$takes" "$model" ;;
        small_recorded) train.sh --nj "$nj" --cmd "$cmd" --system small "$takes" "$model" ;;
      esac
    done
  done
fi
if stage 2 "Listen"; then
  [[ $systems != *pocketsphinx* ]] || "$STRESSASR_ROOT/utils/setup.sh" peers
  for task in $tasks; do
    for system in $(systems_for "$task"); do
      model=$exp/$task/$system listener=$local/cab/_listen.py
      [ "$system" != pocketsphinx ] || listener=$local/cab/_peer.py
      on_each_part "$task" "$system" "$listener" "$model"
    done
  done
  if [[ $set$systems = test*urgent* ]]; then
    compile.sh "$data/stop/grammar" "$exp/stop/urgent"
    on_each_part stop urgent "$local/cab/_listen.py" --urgent=-1 "$exp/stop/urgent"
    on_each_part stop urgent_eager "$local/cab/_listen.py" --urgent=0.35 "$exp/stop/urgent"
    if [[ $systems = *pocketsphinx* ]]; then
      on_each_part stop pocketsphinx_keywords "$local/cab/_keywords.py" --exponent=0
      on_each_part stop pocketsphinx_eager "$local/cab/_keywords.py" --exponent=-10
    fi
  fi
  wait_for_all
fi
if stage 3 "Report"; then
  if [ "$set" = test ]; then text=$(text_of "$here"); else text=$here/conf/dev.md; fi
  stressasr python "$local/cab/_results.py" "$text" "$data" "$exp" "$report"
fi
