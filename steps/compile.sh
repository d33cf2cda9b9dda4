#!/usr/bin/env bash
# Makes a recogniser for typed commands. The grammar is JSGF, a command on each line, or Home Assistant's templates.
# <model-dir>/pronunciations.txt shows how each word is said, and guessed.txt lists those that you should check.
# left_out.txt lists any templates that cannot be said.
#
# Usage: steps/compile.sh [options] <grammar> <model-dir>
# Example: steps/compile.sh lights.jsgf exp/lights
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../utils/script.sh"

reader=true  # Add the reader, which takes 21 MB and rejects more near misses
lexicon=     # Lines of `word phone phone ...` as in pronunciations.txt, which win over the dictionary
takes=       # Recordings of some commands or words: a folder or CSV as for egs/custom, or a data directory
language=    # A code from `espeak-ng --voices`, such as de; by default, English
names=       # For templates, a file with the names of your devices and areas
polite=      # A file of the phrases that may stand round a command, or none; by default "please" and the like
joiners=     # A file of the words that may join two commands, or none; by default "and" and "then", in its language
small=false  # Make a less accurate English model of 1 MB, with no download
channel=-1   # Channel of the takes to use, from 0; -1 takes the mean of all
parse_options 2 "$@"
dir=$(absolute "${args[1]}")

for input in "${args[0]}" "$lexicon" "$names" "$polite" "$joiners"; do
  for output in "$dir"/{pronunciations,guessed,left_out}.txt; do
    [ ! "$input" -ef "$output" ] || die "$input would be overwritten: give a copy of it"
  done
done
compile-grammar --lexicon="$lexicon" --write-lexicon="$dir/pronunciations.txt" --write-guessed="$dir/guessed.txt" \
  --reader="$reader" --takes="$takes" --language="$language" --names="$names" --polite="$polite" --channel="$channel" \
  --small="$small" --joiners="$joiners" --write-left-out="$dir/left_out.txt" -- "${args[0]}" "$dir/final.mdl"
say "The model is in $dir"
