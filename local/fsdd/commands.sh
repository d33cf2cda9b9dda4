#!/usr/bin/env bash
# Measures rejection and long recordings, into <work>/commands.
#
# Usage: local/fsdd/commands.sh [options] <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

job_options
parse_options 1 "$@"
work=$(absolute "${args[0]}")

subset-data-dir --drop='text=seven|eight|nine' "$work/data/train" "$work/data/train_seven"
train.sh --nj "$nj" --cmd "$cmd" "$work/data/train_seven" "$work/exp/seven"
train.sh --nj "$nj" --cmd "$cmd" "$work/data/train" "$work/exp/robust"
stressasr python "$STRESSASR_ROOT/local/fsdd/commands.py" "$work/exp/seven" "$work/exp/robust" "$work/data/test" \
  "$work/data/noise/helicopter.scp" "$work/commands"
