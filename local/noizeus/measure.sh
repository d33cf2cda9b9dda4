#!/usr/bin/env bash
# Enhances <noisy-data> in each of the named ways and writes the quality to <out>/<name>.tsv and <name>.utt.tsv.
#
# Usage: local/noizeus/measure.sh [options] <clean-data> <noisy-data> "<name>..." <out>
# A name is noisy, logmmse or one from the methods file; <name>.3 stops after three iterations.
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

methods=$STRESSASR_ROOT/egs/noizeus/conf/methods.txt  # Lines of a name and its options for `enhance`
measures=is,llr,lar,wss,segsnr  # As for compute-quality
job=1  # Do only this job's share of the names
nj=1   # Number of jobs that share them
parse_options 4 "$@"
clean=${args[0]} noisy=${args[1]} out=${args[3]}
read -ra names <<<"${args[2]}"
labels=()
[ ! -f "$clean/phones.ctm" ] || labels=("--ctm=$clean/phones.ctm")

# Writes the audio that the name stands for, as an archive; the noisy audio is read where it lies.
process() {
  local options
  case $1 in
    noisy) ;;
    logmmse) stressasr python "$STRESSASR_ROOT/local/noizeus/peer.py" "data:$noisy" ark:- ;;
    *)
      read -ra options < <(sed -n "s/^${1%.*}  *//p" "$methods") || die "$methods has no line for ${1%.*}"
      [[ $1 != *.* ]] || options+=("--num-iters=${1##*.}")
      [ "$1" != true-lpc ] || options+=("--oracle-clean=scp:$clean/wav.scp" "--utt2uniq=$noisy/utt2uniq")
      enhance "${options[@]}" "data:$noisy" ark:- ;;
  esac
}

for ((i = job - 1; i < ${#names[@]}; i += nj)); do
  name=${names[i]} audio=ark:-
  [ "$name" != noisy ] || audio=data:$noisy
  process "$name" | compute-quality --measures="$measures" "${labels[@]}" --utt2cond="$noisy/utt2cond" \
    --utt2uniq="$noisy/utt2uniq" --per-utterance="$out/$name.utt.tsv" "scp:$clean/wav.scp" "$audio" "$out/$name.tsv"
done
