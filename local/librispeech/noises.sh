#!/usr/bin/env bash
# Lists four test noises in <work>/data/noise/list. The babble is made of LibriSpeech's test speakers, whose data
# directory is <work>/data/talk/test.
#
# Usage: local/librispeech/noises.sh [options] <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

librispeech=  # A local copy of dev-clean; by default $STRESSASR_CORPORA/librispeech, or a download
esc10=        # The same for the ESC-10 noises
parse_options 1 "$@"
work=$(absolute "${args[0]}")

librispeech=$(find_corpus librispeech "$work" "$librispeech")
stressasr python "$STRESSASR_ROOT/local/librispeech/prepare.py" "$librispeech" "$work/data/talk"
"$STRESSASR_ROOT/local/fsdd/noises.sh" --esc10 "$esc10" --babble "$work/data/talk/test" "$work"
