#!/usr/bin/env bash
# Measures typed models with their reader and without, and how a recorded one grows, into <work>/listening.
#
# Usage: local/benchmark/_listening.sh [options] <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

hybrid=true  # Time recorded models too
parse_options 1 "$@"
downloads=$(absolute "${args[0]}") local=$STRESSASR_ROOT/local
work=$downloads/listening
# shellcheck source=local/benchmark/common.sh
. "$local/benchmark/common.sh"

prepare_corpora "$downloads" speech_commands librispeech barista
subset-data-dir --count=200 "$data/speech_commands/test" "$data/words"
subset-data-dir --count=100 "$data/barista/clean" "$data/orders"
subset-data-dir --count=200 "$data/librispeech/test" "$data/sentences"
lengthen --seconds=1200 "$data/sentences" "$data/talk"

note_networks
declare -A grammars=([words]=$local/speech_commands/commands.txt [orders]=$data/barista/coffee.jsgf)
for name in "${!grammars[@]}"; do
  for reader in true false; do
    model=$exp/${name}_$reader first=$(head -n 1 "$data/$name/wav.scp" | cut -d' ' -f2-)
    compile.sh --reader $reader "${grammars[$name]}" "$model"
    measure "${name}_${reader}_talk" recognize "$model" - <"$data/talk/long.wav"
    measure "${name}_${reader}_stream" stressasr python "$local/benchmark/_delay.py" "$model" "$data/$name" "$model/delays.txt"
    repeats=3 measure "${name}_${reader}_start" recognize "$model" "$first"
  done
done
! $hybrid || "$local/benchmark/hybrid.sh" "$work"
stressasr python "$local/benchmark/_listening.py" "$(text_of "$STRESSASR_ROOT/egs/benchmark/listening")" "$work"
