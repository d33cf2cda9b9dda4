#!/usr/bin/env bash
# Vocal effort: whether `compute-effort` puts real soft, loud, Lombard and angry voices in order, also in noise.
#
# Usage: egs/effort/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/effort local=$STRESSASR_ROOT/local

recipe_options 2
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp

if stage 0 "List the recordings"; then
  corpora=()
  for name in effort lombard tess; do corpora+=("$(find_corpus $name "$work")"); done
  stressasr python "$local/effort/_prepare.py" "${corpora[@]}" "$data"
fi
if stage 1 "Measure each, as it is and in noise at 5 dB"; then
  note_networks
  mkdir -p "$exp"
  machines=$(find_corpus esc10 "$work")
  stressasr python "$local/esc10/prepare.py" "$machines" "$work/noise"
  compute-effort "scp:$data/wav.scp" "ark,t:$exp/clean.txt"
  add-noise --noise=pink --snr=5 "scp:$data/wav.scp" ark:- | compute-effort ark:- "ark,t:$exp/pink.txt"
  add-noise --noise="scp:$work/noise/chainsaw.scp" --snr=5 "scp:$data/wav.scp" ark:- | compute-effort ark:- "ark,t:$exp/chainsaw.txt"
fi
if stage 2 "Report"; then
  stressasr python "$local/effort/_results.py" "$(text_of "$here")" "$work"
fi
