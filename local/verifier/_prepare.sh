#!/usr/bin/env bash
# Prepares what the verifier's episodes are made of, beside what local/encoder/_prepare.sh has left in <work>.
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
for name in arabic mandarin speech_commands; do
  corpus=$(find_corpus $name "$work")
  stressasr python "$local/$name/prepare.py" "$corpus" "$data/$name"
done
corpus=$(find_corpus emodb "$work")
stressasr python "$local/verifier/_words.py" "$data" "$corpus"

"$local/verifier/_speak.sh" --nj "$nj" --voices "$voices" "$work" "$data/spoken"

cut -d' ' -f2- "$data"/{read,accents}/held_out/text | tr ' ' '\n' | LC_ALL=C sort -u >"$data/words.txt"
compile.sh --reader false "$data/words.txt" "$exp/words"
align.sh --nj "$nj" --cmd "$cmd" "$exp/words" "$data/read/held_out" "$exp/times/read"
align.sh --nj "$nj" --cmd "$cmd" "$exp/words" "$data/accents/held_out" "$exp/times/accents"
