#!/usr/bin/env bash
# Measures what the hybrid system's cepstra earn for known speakers in loud noise, into <work>/exp/cepstra.
#
# Usage: local/fsdd/_cepstra.sh [options] <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

job_options
parse_options 1 "$@"
work=$(absolute "${args[0]}")
data=$work/data dir=$work/exp/cepstra jobs=(--nj "$nj" --cmd "$cmd") rows=()

"$STRESSASR_ROOT/local/development/run.sh" "$work"
add_noise.sh "${jobs[@]}" --snrs "10 5 0" --copies 3 --clean false "$data/dev" "$data/development/noises" "$data/dev_noisy"
for system in all-parts no-cepstra; do
  train.sh "${jobs[@]}" --system "$STRESSASR_ROOT/egs/arabic/conf/ablation/$system.conf" "$data/train_five" "$dir/$system"
  decode.sh "${jobs[@]}" "$dir/$system" "$data/dev_noisy" "$dir/$system/decode"
  rows+=("$system" "$data/dev_noisy" "$dir/$system/decode")
done
make-report "$dir" "${rows[@]}"
