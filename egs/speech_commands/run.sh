#!/usr/bin/env bash
# Commands among other words, talk and noises: learns ten words from ten takes each, and listens as `recognize` does.
#
# Usage: egs/speech_commands/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/speech_commands local=$STRESSASR_ROOT/local

corpus=                  # A local copy of the test set; by default $STRESSASR_CORPORA/speech_commands, or a download
systems="hybrid typed robust"  # What to compare; typed is compiled from the list of words
more_talk=               # Those of the systems that also hear LibriSpeech's test-clean, which is five hours
recipe_options 2
parse_options 0 "$@"
for system in $more_talk; do
  [[ " $systems " = *" $system "* ]] || die "--more-talk names $system, which is not among --systems ($systems)"
done
work=$(absolute "$work")
data=$work/data exp=$work/exp

if stage 0 "Prepare the commands, the talk and the other sounds"; then
  corpus=$(find_corpus speech_commands "$work" "$corpus")
  sounds=$(find_corpus esc50_seconds "$work")
  stressasr python "$local/librispeech/prepare.py" "$(find_corpus librispeech "$work")" "$data/talk"
  stressasr python "$local/speech_commands/prepare.py" "$corpus" "$data"
  stressasr python "$local/streams.py" "$data/talk/test" "$data/talk_streams"
  stressasr python "$local/streams.py" "$sounds" "$data/sounds"
  if [ -n "$more_talk" ]; then
    talk=$(find_corpus libri_test_clean "$work")
    stressasr python "$local/streams.py" "$talk" "$data/more_talk"
  fi
fi
if stage 1 "Train, and listen"; then
  note_networks
  for system in $systems; do
    if [ "$system" = typed ]; then
      compile.sh "$local/speech_commands/commands.txt" "$exp/typed"
    else
      train.sh --nj "$nj" --cmd "$cmd" --system "$system" "$data/train" "$exp/$system"
    fi
    rm -rf "$exp/$system/more_talk"
    for part in sounds talk_streams test unknown more_talk; do
      [[ $part != more_talk || " $more_talk " = *" $system "* ]] || continue
      side_by_side "$nj" listen "$exp/$system" "$data/$part" "$exp/$system/$part"
    done
    wait_for_all
  done
fi
if stage 2 "Report"; then
  # shellcheck disable=SC2086
  stressasr python "$local/speech_commands/results.py" "$(text_of "$here")" "$work" $systems
fi
