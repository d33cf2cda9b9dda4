#!/usr/bin/env bash
# Makes a data directory of synthetic speech, with words from <work>/data/train.
#
# Usage: local/verifier/_speak.sh [options] <work> <data>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

voices=      # The folder `voices` of the npm package kokoro-js; by default npm fetches it
lists=false  # Say lists of words for the phone model, and not the commands for the verifier
rounds=40    # How much is said
job_options
parse_options 2 "$@"
work=$(absolute "${args[0]}") kind=--no-lists
if $lists; then kind=--lists; fi

if [ -z "$voices" ]; then
  voices=$work/downloads/kokoro/package/voices
  mkdir -p "$work/downloads/kokoro"
  [ -d "$voices" ] || (cd "$work/downloads/kokoro" && tar -xzf "$(npm pack --silent kokoro-js@1.2.1)")
fi
stressasr python "$STRESSASR_ROOT/local/verifier/_speak.py" --jobs="$nj" --rounds="$rounds" $kind "$work/data/train/text" "$voices" "${args[1]}"
