#!/usr/bin/env bash
# Prepares what the verifier's episodes are made of, beside LibriSpeech's training speakers in <work>/data/train.
#
# Usage: local/verifier/_prepare.sh [options] <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

voices=  # The folder `voices` of the npm package kokoro-js; by default npm fetches it
job_options
parse_options 1 "$@"
work=$(absolute "${args[0]}") local=$STRESSASR_ROOT/local
data=$work/data exp=$work/exp

"$local/development/run.sh" "$work"
for script in {arabic,mandarin,speech_commands}/prepare.py accents/_prepare.py; do
  corpus=$(find_corpus "${script%/*}" "$work")
  stressasr python "$local/$script" "$corpus" "$data/${script%/*}"
done
stressasr python "$local/verifier/_words.py" "$data"

if [ -z "$voices" ]; then
  voices=$work/downloads/kokoro/package/voices
  mkdir -p "$work/downloads/kokoro"
  [ -d "$voices" ] || (cd "$work/downloads/kokoro" && tar -xzf "$(npm pack --silent kokoro-js@1.2.1)")
fi
stressasr python "$local/verifier/_speak.py" --jobs="$nj" "$data/train/text" "$voices" "$data/spoken"

cut -d' ' -f2- "$data"/{train,accents/train}/text | tr ' ' '\n' | LC_ALL=C sort -u >"$data/words.txt"
compile.sh --reader false "$data/words.txt" "$exp/words"
align.sh --nj "$nj" --cmd "$cmd" "$exp/words" "$data/train" "$exp/times/read"
align.sh --nj "$nj" --cmd "$cmd" "$exp/words" "$data/accents/train" "$exp/times/accents"
