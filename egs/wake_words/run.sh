#!/usr/bin/env bash
# Wake words: learns each of six phrases from five takes, and listens for it in noise and in talk, beside two peers.
#
# Usage: egs/wake_words/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/wake_words local=$STRESSASR_ROOT/local

corpus=  # A local copy of the phrases; by default $STRESSASR_CORPORA/wake_words, or a download
recipe_options 3
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp

# try PHRASE DIR COMMAND... runs a listener on the phrase's test takes, and on the talk.
try() {
  stressasr python "${@:3}" "$data/phrases/$1/noisy" "$2/test"
  stressasr python "${@:3}" "$data/talk_streams" "$2/talk"
}

if stage 0 "Prepare the phrases, in helicopter noise at 10 dB, and the talk"; then
  corpus=$(find_corpus wake_words "$work" "$corpus")
  "$local/librispeech/noises.sh" "$work"
  stressasr python "$local/wake_words/prepare.py" "$corpus" "$data"
  stressasr python "$local/streams.py" "$data/talk/test" "$data/talk_streams"
  grep '^helicopter' "$data/noise/list" >"$data/noise/helicopter"
  for dir in "$data"/phrases/*; do
    add_noise.sh --nj 1 --cmd "$cmd" --snrs 10 --pad 0 --clean false "$dir/test" "$data/noise/helicopter" "$dir/noisy"
  done
fi
if stage 1 "Train a model for each phrase, and listen"; then
  note_networks
  for dir in "$data"/phrases/*; do
    model=$exp/hybrid/${dir##*/}
    train.sh --nj 1 --cmd "$cmd" --system hybrid "$dir/train" "$model"
    side_by_side "$nj" try "${dir##*/}" "$model" "$local/listen.py" "$model"
  done
  wait_for_all
fi
if stage 2 "The peers, which come with a model of alexa"; then
  "$STRESSASR_ROOT/utils/setup.sh" peers
  for peer in microWakeWord openWakeWord; do
    side_by_side "$nj" try alexa "$exp/$peer/alexa" "$local/wake_words/peers.py" $peer
  done
  wait_for_all
fi
if stage 3 "Report"; then
  stressasr python "$local/wake_words/results.py" "$(text_of "$here")" "$work"
fi
