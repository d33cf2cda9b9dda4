#!/usr/bin/env bash
# Makes <work>/data/development: the noises, rooms and talk in which settings are chosen, and which no test hears.
#
# Usage: local/development/run.sh <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

parse_options 1 "$@"
work=$(absolute "${args[0]}")

corpora=()
for name in home_noises noizeus languages; do corpora+=("$(find_corpus $name "$work")"); done
"$STRESSASR_ROOT/utils/setup.sh" rooms
stressasr python "$STRESSASR_ROOT/local/development/_prepare.py" "${corpora[@]}" "$work/data/development"
