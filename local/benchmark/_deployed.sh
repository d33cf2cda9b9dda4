#!/usr/bin/env bash
# Compares exported models with `recognize`, from Python, C, Node and Chromium, and writes the report into <work>/deployed.
#
# Usage: local/benchmark/_deployed.sh <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

stage=0       # First stage
stop_stage=4  # Last stage
parse_options 1 "$@"
downloads=$(absolute "${args[0]}") local=$STRESSASR_ROOT/local
work=$downloads/deployed
# shellcheck source=local/benchmark/common.sh
. "$local/benchmark/common.sh"
[ -d "${STRESSASR_ONNXRUNTIME:-}/lib" ] || die "set STRESSASR_ONNXRUNTIME to the folder of ONNX Runtime's C library"
for program in make npm chromium; do command -v $program >/dev/null || die "$program is not installed"; done
words=$data/speech_commands alexa=$data/wake_words/phrases/alexa
wake_models=(wake_typed wake_hybrid wake_reader) package=("$exp/venv/bin/python" -I)

# on HOST MODEL NAME FILE... listens to the files, and records that as <NAME>_<MODEL>_<HOST>.
on() {
  local model=--model=$exp/$2/c/model.bin
  case $1 in
    python) measure "$3_$2_$1" recognize --json "$exp/$2" "${@:4}" ;;
    package) measure "$3_$2_$1" "${package[@]}" -m stressasr_listen "$model" "${@:4}" ;;
    c) measure "$3_$2_$1" "$exp/wake_typed/c/listen" "$model" "${@:4}" ;;
    node) measure "$3_$2_$1" node "$exp/web/listen.mjs" "$model" "${@:4}" ;;
    chromium) measure "$3_$2_$1" stressasr python "$local/benchmark/_browser.py" "$model" "$exp/web" "${@:4}" ;;
  esac
}

if stage 0 "Prepare the recordings as WAV files"; then
  prepare_corpora "$downloads" speech_commands librispeech wake_words barista
  stressasr python "$local/picking/_prepare.py" "$(find_corpus fsdd "$downloads")" "$data/picking" nicolas
  as_files() {
    subset-data-dir --count="$2" "$3" "$data/part"
    stressasr python "$local/benchmark/_wav_files.py" "$data/part" "$data/files/$1"
  }
  rm -rf "$data/files"
  for part in clean kitchen; do as_files orders 100 "$data/barista/$part"; done
  for part in test unknown; do as_files words 200 "$words/$part"; done
  stressasr python "$local/barista/names.py" "$(find_corpus wake_words "$downloads")" "$data" 1000
  as_files wake 100 "$alexa/test"
  subset-data-dir --count=200 "$data/librispeech/test" "$data/sentences"
  lengthen --seconds=1200 "$data/sentences" "$data/talk"
  stressasr python -c 'import sys, soundfile; soundfile.write(sys.argv[1], [0.0] * 1600, 16000)' "$data/silence.wav"
fi
if stage 1 "Make the models, export them, and build the programs"; then
  note_networks
  echo alexa >"$data/alexa.txt"
  compile.sh --reader false "$data/alexa.txt" "$exp/wake_typed"
  compile.sh "$data/alexa.txt" "$exp/wake_reader"
  compile.sh "$data/barista/coffee.jsgf" "$exp/orders"
  compile.sh --takes "$data/picking/nicolas/takes" "$STRESSASR_ROOT/egs/picking/conf/picking.jsgf" "$exp/picking"
  train.sh --system hybrid --reader false "$alexa/train" "$exp/wake_hybrid"
  for system in hybrid small; do train.sh --system $system "$words/train" "$exp/$system"; done
  for model in "${wake_models[@]}" orders picking hybrid small; do export-model --to=c "$exp/$model" "$exp/$model/c"; done
  make -s -C "$exp/wake_typed/c" ONNXRUNTIME="$STRESSASR_ONNXRUNTIME"
  export-model --to=python "$exp/picking" "$exp/package"
  stressasr python -m venv --clear --without-pip "$exp/venv"
  stressasr python -m pip --python "${package[0]}" install --quiet "$exp/package"
  export-model --to=web "$exp/wake_typed" "$exp/web"
  (cd "$exp/web" && npm install --silent)
fi
if stage 2 "The same commands"; then
  for host in python package c node chromium; do
    on $host orders same "$data"/files/orders/*.wav
    on $host picking same "$data"/picking/nicolas/pairs/*/*.wav
    on $host wake_typed same "$data"/files/wake/*.wav
    for model in hybrid small; do on $host $model same "$data"/files/words/*.wav; done
  done
fi
if stage 3 "A wake phrase on talk"; then
  for model in "${wake_models[@]}"; do
    for host in python package c node; do
      repeats=3 on $host "$model" talk - <"$data/talk/long.wav"
      repeats=5 on $host "$model" ready "$data/silence.wav"
    done
    on chromium "$model" talk "$data/talk/long.wav"
  done
  export-grammar --slot=product="$data/names1000.txt" "$exp/picking" "$exp/package" "$exp/names.grammar"
  measure taking "${package[@]}" "$local/benchmark/_taking.py" "$exp/names.grammar"
fi
if stage 4 "Report"; then
  stressasr python "$local/benchmark/_deployed.py" "$(text_of "$STRESSASR_ROOT/egs/benchmark/deployed")" "$work"
fi
