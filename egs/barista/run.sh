#!/usr/bin/env bash
# Typed commands: compiles a grammar of coffee orders, with no recordings, and tests it on real orders beside pocketsphinx.
#
# Usage: egs/barista/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/barista local=$STRESSASR_ROOT/local

corpus=  # A local copy of the benchmark; by default $STRESSASR_CORPORA/barista, or a download
recipe_options 4
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp sizes=(10 1000 10000)

if stage 0 "Prepare the orders, the talk and the lists of names"; then
  corpus=$(find_corpus barista "$work" "$corpus")
  talk=$(find_corpus librispeech "$work")
  phrases=$(find_corpus wake_words "$work")
  stressasr python "$local/barista/prepare.py" "$corpus" "$data"
  for name in clean kitchen; do subset-data-dir --count=206 "$data/$name" "$data/${name}_third"; done
  stressasr python "$local/librispeech/prepare.py" "$talk" "$data/talk"
  stressasr python "$local/streams.py" "$data/talk/test" "$data/talk_streams"
  stressasr python "$local/barista/names.py" "$phrases" "$data" "${sizes[@]}"
fi
if stage 1 "Compile the grammar, and listen"; then
  note_networks
  compile.sh "$data/coffee.jsgf" "$exp/coffee"
  for name in clean kitchen talk_streams; do side_by_side "$nj" listen "$exp/coffee" "$data/$name" "$exp/coffee/$name"; done
  wait_for_all
fi
if stage 2 "pocketsphinx"; then
  "$STRESSASR_ROOT/utils/setup.sh" peers
  for name in clean kitchen; do
    side_by_side "$nj" stressasr python "$local/barista/peer.py" "$exp/coffee" "$data/${name}_third" "$exp/pocketsphinx/$name"
  done
  wait_for_all
fi
if stage 3 "Long lists of names"; then
  for size in "${sizes[@]}"; do
    dir=$exp/names$size TIMEFORMAT=%U
    mkdir -p "$dir"
    (LC_ALL=C && time compile.sh "$data/names$size.txt" "$dir" 2>"$dir/compile.log") 2>"$dir/seconds.txt"
    listen "$dir" "$data/names" "$dir"
  done
fi
if stage 4 "Report"; then
  stressasr python "$local/barista/results.py" "$(text_of "$here")" "$work"
fi
