#!/usr/bin/env bash
# Makes one data directory that holds every utterance in every condition: clean, and each noise at each SNR.
#
# Usage: steps/add_noise.sh [options] <data> <noise-list> <new-data>
# The list has lines of `name source`; a source is white, pink, brown, an audio file or scp:FILE.
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../utils/script.sh"

snrs="20 15 10 5 0"  # Signal-to-noise ratios in dB, over the unpadded audio
pad=0.3              # Seconds added on each side
floor=1              # RMS of a white floor under everything, in sample units
clean=true           # Have a condition without noise too
copies=0             # Conditions drawn at random for each utterance; 0 for all
seed=0               # Seed of the noise
job_options
parse_options 3 "$@"
data=$(absolute "${args[0]}") noises=$(absolute "${args[1]}") out=$(absolute "${args[2]}")
[ ! "$data" -ef "$out" ] || die "$out is also the input"

nj=$(split-data-dir --nj="$nj" "$data" "$out/log/split")
run-stage --nj="$nj" --cmd="$cmd" --input="$out/log/split/{JOB}" --input-list="$noises" \
  --output="$out/audio/{JOB}/wav.ark" --output="$out/audio/{JOB}/utt2cond" "$out/log/add_noise.{JOB}.log" \
  make-noisy-data --snrs="$snrs" --pad="$pad" --floor="$floor" --clean="$clean" --copies="$copies" --seed="$seed" \
  "$out/log/split/{JOB}" "$noises" "$out/audio/{JOB}"
parts=()
for ((job = 1; job <= nj; job++)); do [ ! -s "$out/audio/$job/wav.scp" ] || parts+=("$out/audio/$job"); done
[ ${#parts[@]} -gt 0 ] || die "no utterance of $data could be used; see $out/log"
combine-data-dirs "$out" "${parts[@]}"
