#!/usr/bin/env bash
# Mandarin words: trains on five takes by one speaker, and tests on strangers, as recorded, in noise and in rooms.
#
# Usage: egs/mandarin/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
name=mandarin here=$STRESSASR_ROOT/egs/mandarin

corpus=  # A local copy of the words; by default $STRESSASR_CORPORA/mandarin, or a download
rooms=   # A folder of impulse responses; by default $STRESSASR_CORPORA/rooms
recipe_options 3
parse_options 0 "$@"
# shellcheck source=local/strangers/run.sh
. "$STRESSASR_ROOT/local/strangers/run.sh"
