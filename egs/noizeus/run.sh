#!/usr/bin/env bash
# Measures every enhancement method: on NOIZEUS, and in the experiments of the Clements report's first chapter.
#
# Usage: egs/noizeus/run.sh [options]
here=$(dirname "${BASH_SOURCE[0]}")
# shellcheck source=utils/script.sh
. "$here/../../utils/script.sh"

corpus=""      # Local copy of NOIZEUS; by default $STRESSASR_CORPORA/noizeus, or a download
esc10=""       # Local copy of ESC-10, for the helicopter
emodb=""       # Local copy of EmoDB, for its phone labels
extras=true    # Use PESQ, STOI and logmmse if they are installed
recipe_options 99
parse_options 0 "$@"
work=$(absolute "$work") local=$STRESSASR_ROOT/local methods=$(absolute "$here/conf/methods.txt")
data=$work/data exp=$work/exp all=is,llr,lar,wss,segsnr

installed() { stressasr python -c "import $1" 2>/dev/null || { say "Leaving out $1: not installed"; false; }; }
mix() { add_noise.sh --nj "$nj" --cmd "$cmd" --pad 0 --floor 0 --clean false --snrs "$1" "$data/$2" "$data/noise/$3" "$data/$2_$3"; }
measure() { # <experiment> <clean-set> <noisy-set> <measures> <name>...
  run-stage --nj="$nj" --cmd="$cmd" --input="$data/$2" --input="$data/$3" --input="$methods" --output="$exp/$1/$5.tsv" \
    "$exp/$1/log/{JOB}.log" "$local/noizeus/measure.sh" --methods="$methods" --measures="$4" --job="{JOB}" --nj="$nj" \
    "$data/$2" "$data/$3" "${*:5}" "$exp/$1"
}

if stage 0 "Prepare NOIZEUS"; then
  corpus=$(find_corpus noizeus "$work" "$corpus")
  stressasr python "$local/noizeus/prepare.py" "$corpus" "$data"
fi

if stage 1 "Compare the methods on its car and babble noise, and on clean speech"; then
  measures=$all names=(noisy presence boll-half-3 lim-oppenheim ff-auto)
  if $extras && installed pesq,pystoi; then measures+=,pesq,stoi; fi
  if $extras && installed logmmse; then names+=(logmmse); fi
  measure noizeus clean noizeus "$measures" "${names[@]}"
  measure clean clean clean "$measures" "${names[@]}"
  measure lead_in clean noizeus "$all" ff-auto bartlett periodogram burg
  run-stage --input="$data/noizeus" --output="$exp/speed.tsv" "$exp/speed.log" \
    stressasr python "$local/noizeus/speed.py" "$data/noizeus" "$exp/speed.tsv"
fi

if stage 2 "White and helicopter noise: against SNR and against iteration"; then
  esc10=$(find_corpus esc10 "$work" "$esc10")
  stressasr python "$local/esc10/prepare.py" "$esc10" "$data/noise"
  echo "white white" >"$data/noise/white"
  echo "helicopter scp:$data/noise/helicopter.scp" >"$data/noise/helicopter"
  for noise in white helicopter; do mix "-5 0 5 10" clean "$noise"; done
  measure white clean clean_white "$all" noisy presence true-lpc boll-{half,full}-{1,3,5} \
    {lim-oppenheim,ff-auto}.{1..9} {ff,vf,ff-lsp,vf-lsp}.{1..6}
  measure helicopter clean clean_helicopter "$all" noisy presence true-lpc lim-oppenheim ff ff-auto
fi

if stage 3 "The same by sound class, on EmoDB"; then
  emodb=$(find_corpus emodb "$work" "$emodb")
  stressasr python "$local/emodb/prepare.py" "$emodb" "$data/emodb"
  stressasr python "$local/noizeus/labelled.py" "$data/emodb" "$data/labelled"
  for noise in white helicopter; do mix 5 labelled "$noise"; done
  measure classes_white labelled labelled_white is noisy true-lpc {lim-oppenheim,ff-auto}.{1..9}
  measure classes_helicopter labelled labelled_helicopter is noisy true-lpc lim-oppenheim ff-auto
fi

if stage 4 "Write the results"; then
  stressasr python "$local/noizeus/results.py" "$work"
fi
