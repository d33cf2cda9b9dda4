#!/usr/bin/env bash
# Makes a recogniser for typed English commands, from no recordings. The grammar is JSGF, or a command on each line.
# <model-dir>/pronunciations.txt shows how each word is said, and guessed.txt lists those that you should check.
#
# Usage: steps/compile.sh [options] <grammar> <model-dir>
# Example: steps/compile.sh lights.jsgf exp/lights
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../utils/script.sh"

reader=true  # Add the reader, which takes 21 MB and rejects more near misses
lexicon=     # Lines of `word phone phone ...` in CMUdict's phones, which win over the dictionary
parse_options 2 "$@"
dir=$(absolute "${args[1]}")

for input in "${args[0]}" "$lexicon"; do
  for output in "$dir"/{pronunciations,guessed}.txt; do
    [ ! "$input" -ef "$output" ] || die "$input would be overwritten: give a copy of it"
  done
done
compile-grammar --lexicon="$lexicon" --write-lexicon="$dir/pronunciations.txt" --write-guessed="$dir/guessed.txt" \
  --reader="$reader" -- "${args[0]}" "$dir/final.mdl"
say "The model is in $dir"
