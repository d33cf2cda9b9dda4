#!/usr/bin/env bash
# Home Assistant: plays a wake word and a command, in one breath and with pauses, to its own pipeline and serve-wyoming.
#
# Usage: egs/home_assistant/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/home_assistant local=$STRESSASR_ROOT/local

python=python3.14  # One that is new enough for Home Assistant, which gets an environment of its own
recipe_options 3
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp assistant=$work/downloads/home_assistant

if stage 0 "Install Home Assistant, and what its voice integrations need"; then
  "$python" -m venv "$assistant" || die "give --python an interpreter that Home Assistant supports"
  "$assistant/bin/pip" install --quiet homeassistant numpy
  "$assistant/bin/python" "$local/home_assistant/_needs.py" wyoming hassio | xargs "$assistant/bin/pip" install --quiet
fi
if stage 1 "Join the wake words to the commands, and compile the model"; then
  note_networks
  for name in wake_words fsdd; do
    corpus=$(find_corpus $name "$work")
    stressasr python "$local/$name/prepare.py" "$corpus" "$data"
  done
  corpus=$(find_corpus librispeech "$work")
  stressasr python "$local/librispeech/prepare.py" "$corpus" "$data/talk"
  stressasr python "$local/home_assistant/_prepare.py" "$data"
  compile.sh "$data/grammar.jsgf" "$exp/model"
fi
if stage 2 "Play them in real time"; then
  : >"$exp/server.log"
  serve-wyoming --uri=tcp://127.0.0.1:0 --wake=computer "$exp/model" 2>>"$exp/server.log" &
  server=$!
  until port=$(grep -o '127.0.0.1:[0-9]*' "$exp/server.log"); do
    kill -0 $server 2>/dev/null || die "the server did not start; see $exp/server.log"
    sleep 0.2
  done
  failed=false
  "$assistant/bin/python" "$local/home_assistant/_pipeline.py" "${port#*:}" computer "$data/trials.json" "$exp/outcomes.json" || failed=true
  kill $server
  ! $failed || die "Home Assistant's pipeline failed"
fi
if stage 3 "Report"; then
  stressasr python "$local/home_assistant/_results.py" "$(text_of "$here")" "$work"
fi
