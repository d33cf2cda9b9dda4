#!/usr/bin/env bash
# Finds the times of the words and phones in a data directory of English. They go into <dir>/words.ctm and phones.ctm.
#
# Usage: local/encoder/_align.sh [options] <data> <dir>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

job_options
parse_options 2 "$@"
data=${args[0]} dir=${args[1]}

stressasr python "$STRESSASR_ROOT/local/encoder/lexicon.py" "$data" "$dir/lexicon.txt"
cut -d' ' -f1 "$dir/lexicon.txt" | uniq >"$dir/words.txt"
compile.sh --reader false --lexicon "$dir/lexicon.txt" "$dir/words.txt" "$dir/aligner"
align.sh --nj "$nj" --cmd "$cmd" "$dir/aligner" "$data" "$dir"
