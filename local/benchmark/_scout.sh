#!/usr/bin/env bash
# Measures the scout and the small system beside the peers, and writes the report into <work>/scout.
#
# Usage: local/benchmark/_scout.sh <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

stage=0       # First stage
stop_stage=6  # Last stage
parse_options 1 "$@"
downloads=$(absolute "${args[0]}") local=$STRESSASR_ROOT/local
work=$downloads/scout
# shellcheck source=local/benchmark/common.sh
. "$local/benchmark/common.sh"
words=$data/speech_commands alexa=$data/wake_words/phrases/alexa
rival() { measure "$1" stressasr python "$local/benchmark/_rivals.py" "${@:2}" "$exp/$1"; }
decoded() { mkdir -p "$exp/$1" && repeats=3 measure "$1" decode "${@:2}" "data:$data/files" "ark,t:$exp/$1/hyp.txt"; }
heard() { measure "$1" stressasr python "$local/listen.py" "${@:2}" "$exp/$1"; }

if stage 0 "Prepare the data"; then
  prepare_corpora "$downloads" speech_commands librispeech wake_words arabic mandarin
  "$local/librispeech/noises.sh" "$work"
  rooms=$(find_corpus rooms "$downloads")
  for name in arabic mandarin; do
    stressasr python "$local/strangers/conditions.py" "$data/$name/test" "$data/noise/list" "$rooms" "$data/$name/test_all"
  done
  subset-data-dir --count=1500 "$words/test" "$data/files"
  subset-data-dir --count=300 "$words/test" "$data/commands"
  subset-data-dir --count=300 "$words/unknown" "$data/others"
  subset-data-dir --count=200 "$data/librispeech/test" "$data/sentences"
  lengthen --seconds=1200 "$data/sentences" "$data/talk"
  lengthen --seconds=120 "$data/sentences" "$data/short_talk"
  cp "$data/commands/text" "$data/talk/text"
  stressasr python "$local/benchmark/_among_talk.py" "$data/commands" "$data/sentences" "$data/words_in_talk"
  stressasr python "$local/benchmark/_among_talk.py" "$alexa/test" "$data/sentences" "$data/wake_in_talk"
fi
if stage 1 "Make the models"; then
  note_networks
  echo alexa >"$data/alexa.txt"
  compile.sh "$data/alexa.txt" "$exp/wake_typed"
  compile.sh "$local/speech_commands/commands.txt" "$exp/words_typed"
  compile.sh --small true "$local/speech_commands/commands.txt" "$exp/words_small_typed"
  train.sh --system hybrid "$alexa/train" "$exp/wake_hybrid"
  for system in hybrid small; do train.sh --system $system "$words/train" "$exp/words_$system"; done
  for name in arabic mandarin; do train.sh --system small "$data/$name/train" "$exp/$name"; done
fi
if stage 2 "Listen to talk, alone and with commands in it"; then
  for model in {wake,words}_{typed,hybrid}; do
    for scout in true false; do
      repeats=$([ $scout = true ] && echo 3 || echo 1) measure "talk_${model}_$scout" recognize --scout=$scout "$exp/$model" - <"$data/talk/long.wav"
      measure "among_${model}_$scout" recognize --json --scout=$scout "$exp/$model" - <"$data/${model%_*}_in_talk/long.wav"
    done
  done
fi
if stage 3 "The peers on talk"; then
  repeats=3 measure talk_micro stressasr python "$local/wake_words/peers.py" microWakeWord "$data/talk" "$exp/talk_micro"
  measure among_micro stressasr python "$local/wake_words/peers.py" microWakeWord "$data/wake_in_talk" "$exp/among_micro"
  measure_peer talk_keywords keywords talk
  rival talk_local-wake local-wake-stream "$alexa/train" "$data/short_talk"
fi
if stage 4 "Files"; then
  for model in words_{hybrid,typed,small,small_typed}; do
    decoded "files_$model" "$exp/$model"
    for part in commands others; do heard "${part}_$model" "$exp/$model" "$data/$part"; done
  done
  for model in words_{hybrid,typed}; do decoded "files_${model}_alone" --scout=false "$exp/$model"; done
  measure_peer files_pocketsphinx pocketsphinx files
  for name in arabic mandarin; do decode.sh "$exp/$name" "$data/$name/test_all" "$exp/$name/decode"; done
fi
if stage 5 "local-wake and Moonshine on files"; then
  for part in commands others; do
    for peer in local-wake moonshine; do rival "${part}_$peer" $peer "$words/train" "$data/$part"; done
  done
fi
if stage 6 "Report"; then
  stressasr python "$local/benchmark/_scout.py" "$(text_of "$STRESSASR_ROOT/egs/benchmark/scout")" "$work"
fi
