#!/usr/bin/env bash
# Scores <decode-dir>/hyp.txt against <data>/text, and prints the word error rate. A missing hypothesis counts as
# errors. <decode-dir>/wer.txt also gets the figures by condition, style and speaker, and the commonest confusions.
#
# Usage: steps/score.sh [options] <data> <decode-dir>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../utils/script.sh"

confusions=10  # Number of confusions to list
# shellcheck disable=SC2034
nj=1           # Taken as by every step; scoring is one job
# shellcheck disable=SC2034
cmd=run-local  # Taken as by every step; scoring runs here
parse_options 2 "$@"
data=$(absolute "${args[0]}") dir=$(absolute "${args[1]}")
for file in "$data/text" "$dir/hyp.txt"; do [ -f "$file" ] || die "$file does not exist"; done

options=(--mode=all --interval --confusions="$confusions")
for map in utt2cond utt2style utt2spk; do [ ! -f "$data/$map" ] || options+=(--by="$data/$map"); done
[ ! -f "$data/utt2uniq" ] || options+=(--utt2uniq="$data/utt2uniq")
scores=$(compute-wer "${options[@]}" "ark:$data/text" "ark:$dir/hyp.txt")
printf '%s\n' "$scores" >"$dir/.wer.part"
mv "$dir/.wer.part" "$dir/wer.txt"
head -n 4 "$dir/wer.txt"
