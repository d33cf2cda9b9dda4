#!/usr/bin/env bash
# Prepares the speech on which the encoder and the phone model are trained, with its labels and the teacher's frames.
#
# Usage: local/encoder/_prepare.sh [options] <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

corpus=  # A local copy of dev-clean; by default $STRESSASR_CORPORA/librispeech, or a download
voices=  # The folder `voices` of the npm package kokoro-js; by default npm fetches it
job_options
parse_options 1 "$@"
work=$(absolute "${args[0]}") local=$STRESSASR_ROOT/local
data=$work/data exp=$work/exp

librispeech=$(find_corpus librispeech "$work" "$corpus")
accents=$(find_corpus accents "$work")
languages=$(find_corpus languages "$work")
emodb=$(find_corpus emodb "$work")
stressasr python "$local/librispeech/prepare.py" "$librispeech" "$data"
stressasr python "$local/accents/_prepare.py" "$accents" "$data/accents"
"$local/verifier/_speak.sh" --nj "$nj" --voices "$voices" --lists true "$work" "$data/lists"
stressasr python "$local/encoder/_prepare.py" "$languages" "$emodb" "$data"

# The phone model that the package has now finds the times of the phones.
stressasr python "$local/encoder/lexicon.py" "$data/english" "$exp/lexicon.txt"
cut -d' ' -f1 "$exp/lexicon.txt" | uniq >"$exp/words.txt"
compile.sh --reader false --lexicon "$exp/lexicon.txt" "$exp/words.txt" "$exp/aligner"
align.sh --nj "$nj" --cmd "$cmd" "$exp/aligner" "$data/english" "$exp/times/english"

fetch-encoder --encoder=openai/whisper-small
nj=$(split-data-dir --nj="$nj" --only= "$data/tuning" "$exp/log/split")
run-stage --nj="$nj" --cmd="$cmd" --input="$exp/log/split/{JOB}" "$exp/log/teacher.{JOB}.log" \
  stressasr python "$local/encoder/teacher.py" "$exp/log/split/{JOB}" "$exp/teacher"
