# shellcheck shell=bash disable=SC2154,SC2034
# Sourced by egs/encoder/run.sh once its options are set: how a step is run, and the steps that prepare its corpora.
python=(stressasr python)
read -ra launcher <<<"$cmd"

# step NAME [OPTIONS] -- COMMAND... runs the command unless it is up to date. _step.py has the options.
step() { "${python[@]}" "$local/_step.py" "$here/conf/sources.txt" "$exp" "$@"; }

# scaled COUNT [LEAST] prints that count times --scale, as a whole number.
scaled() { awk -v n="$1" -v least="${2:-1}" -v s="$scale" 'BEGIN { n = int(n * s + 0.5); print (n > least ? n : least) }'; }

need_torch() { "${python[@]}" -c 'import torch' 2>/dev/null || "$STRESSASR_ROOT/utils/setup.sh" whisper; }

# corpus_of NAME [LOCAL-COPY] prints the folder of a corpus, or of what stands in for it.
corpus_of() { if $tiny; then echo "$data/stand_ins/$1"; else find_corpus "$1" "$work" "${2:-}"; fi; }

# credit KEY... prints the keys of conf/sources.txt for these corpora.
credit() { if $tiny; then echo espeak; else echo "$*"; fi; }

# prepared NAME FOLDER makes a corpus's data directories as its own recipe does. FOLDER is the one that the build reads.
prepared() {
  local found script=$STRESSASR_ROOT/local/$1/prepare.py into=$data/$1
  [ -f "$script" ] || script=$STRESSASR_ROOT/local/$1/_prepare.py
  [ "$1" != librispeech ] || into=$data
  found=$(corpus_of "$1" "${3:-}")
  step "$1" --input="$found" --data="$1" --output="$2" -- "${python[@]}" "$script" "$found" "$into"
}

# english_of NAME KEY CORPUS... makes a data directory of their transcribed speech.
english_of() {
  local name found=()
  for name in "${@:3}"; do found+=("$(corpus_of "$name")") || exit; done
  step "$1" "${found[@]/#/--input=}" --data="$2" --output="$data/$1" -- "${python[@]}" "$local/_more_speech.py" "$data/$1" "${found[@]}"
}

# synthesised NAME LISTS KEYS
synthesised() {
  step "$1" --input="$data/train" --input="$verifier/commands.txt" --data="$3" --output="$data/$1" -- \
    "$verifier/_speak.sh" --nj="$nj" --voices="$voices" --lists="$2" --rounds="$(scaled "$synthetic" 2)" "$work" "$data/$1"
}

# aligned NAME DATA has the package's own phone model label the speech.
aligned() {
  step "times_$1" --aligns --input="$2" --output="$exp/times/$1" -- \
    "$local/_align.sh" --nj="$nj" --cmd="$cmd" "$2" "$exp/times/$1"
}

# What several steps read. Only a whole build uses the part of Common Voice that has no transcripts.
transcribed=(--input="$data"/{train,books,voices,crema,accents/train}) mixed="" unread=""
[ -z "$speech$english" ] || mixed=$data/own
$tiny || $further || unread=$data/unread

prepare_training_speech() {
  local made=() own=() given=() folder languages emodb rooms loops found
  if $tiny; then
    for folder in stand_ins train books voices crema accents/train lists spoken words development arabic mandarin speech_commands; do
      made+=(--output="$data/$folder")
    done
    step stand_ins --data=espeak "${made[@]}" -- "${python[@]}" "$local/_stand_ins.py" "$data/stand_ins" "$data"
  else
    prepared librispeech "$data/train" "$corpus"
    prepared accents "$data/accents/train"
    prepared crema "$data/crema"
    english_of books librispeech libri_train_5 libri_test_other
    english_of voices common_voice common_voice
  fi
  if [ -n "$unread" ]; then
    found=$(corpus_of common_voice)
    step unread --input="$found" --data=common_voice --output="$unread" -- "${python[@]}" "$local/_more_speech.py" --unread "$unread" "$found"
  fi
  rooms=$(corpus_of real_rooms) && loops=$(corpus_of drum_loops) || exit
  step surroundings --input={"$rooms","$loops"} --data="$(credit real_rooms drum_loops)" --output="$recorded" -- \
    "${python[@]}" "$local/_backgrounds.py" "$rooms" "$loops" "$recorded"
  for folder in "${own_speech[@]}"; do own+=(--own-data="$(absolute "$folder")") given+=(--speech="$(absolute "$folder")"); done
  for folder in "${own_english[@]}"; do own+=(--own-data="$(absolute "$folder")") given+=(--english="$(absolute "$folder")"); done
  [ -z "$mixed" ] || step own_speech "${own[@]}" --output="$mixed" -- "${python[@]}" "$local/_own_speech.py" "${given[@]}" "$mixed"
  languages=$(corpus_of languages) && emodb=$(corpus_of emodb) || exit
  step speech --input={"$languages","$emodb"} "${transcribed[@]}" ${unread:+--input="$unread"} ${mixed:+--input="$mixed"} \
    --data="$(credit languages emodb)" --output="$data"/{tuning,languages,{read,accents,shouts}/held_out} -- \
    "${python[@]}" "$local/_prepare.py" ${mixed:+--own="$mixed"} ${unread:+--unread="$unread"} "$languages" "$emodb" "$data"
}

prepare_english() {
  local labels=${unread:+$exp/labels.txt}
  if [ -n "$labels" ]; then  # which take hours on a CPU
    need_torch
    step labels --input="$unread" --output="$labels" -- "${python[@]}" "$local/_label.py" "$unread" "$labels"
  fi
  $tiny || synthesised lists true "kokoro piper"
  step english "${transcribed[@]}" --input="$data/lists" ${labels:+--input="$labels" --input="$unread"} ${mixed:+--input="$mixed"} --output="$data/english" -- \
    "${python[@]}" "$local/_prepare_english.py" ${mixed:+--own="$mixed"} ${labels:+--labels="$labels"} "$data"
  aligned english "$data/english"
}

prepare_verifier_speech() {
  local name emodb
  if ! $tiny; then
    step development --data="arabic languages" --output="$data/development" -- "$STRESSASR_ROOT/local/development/run.sh" "$work"
    for name in arabic mandarin speech_commands; do prepared $name "$data/$name"; done
    emodb=$(corpus_of emodb)
    step words --input={"$emodb","$data"/{arabic,mandarin,speech_commands}} --data=emodb --output="$data/words" -- \
      "${python[@]}" "$verifier/_words.py" "$data" "$emodb"
    synthesised spoken false kokoro
  fi
  for name in read accents shouts; do aligned $name "$data/$name/held_out"; done
}
