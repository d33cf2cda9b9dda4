#!/usr/bin/env bash
# Copies a data directory with its audio enhanced, as a WAV file for each utterance under <new-data>/audio.
#
# Usage: steps/enhance.sh [options] <data> <new-data>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../utils/script.sh"

method=         # presence, boll, lim-oppenheim or hansen-clements; by default that of `enhance`
config=         # File of --name=value lines for `enhance`
noise_file=     # A recording of the noise alone; by default the noise is tracked
job_options
parse_options 2 "$@"
data=$(absolute "${args[0]}") out=$(absolute "${args[1]}")
[ ! "$data" -ef "$out" ] || die "$out is also the input"
config=${config:+$(absolute "$config")} noise_file=${noise_file:+$(absolute "$noise_file")}

nj=$(split-data-dir --nj="$nj" "$data" "$out/log/split")
run-stage --nj="$nj" --cmd="$cmd" --input="$out/log/split/{JOB}" --input="$config" --input="$noise_file" \
  --output="$out/audio/{JOB}.scp" --output="$out/log/speed.{JOB}.txt" "$out/log/enhance.{JOB}.log" \
  enhance ${method:+"--method=$method"} ${config:+"--config=$config"} ${noise_file:+"--noise-file=$noise_file"} \
  --write-speed="$out/log/speed.{JOB}.txt" "data:$out/log/split/{JOB}" "scp:$out/audio/{JOB}.scp"

# The new directory is put together aside. Segments and features describe the old audio, and stay behind.
draft=$(mktemp -d "$out/log/draft.XXXXXX")
trap 'stop_children; rm -rf "$draft"' EXIT
for table in "$data"/{text,utt2*,spk2*}; do [ ! -f "$table" ] || cp "$table" "$draft/"; done
gather "$draft/wav.scp" "$nj" "$out/audio/JOB.scp"
fix-data-dir "$draft" 2>"$out/log/fix.log" || die "no utterance of $data could be used; see $out/log"
subset-data-dir "$draft" "$out" 2>>"$out/log/fix.log" || die "cannot write $out; see $out/log/fix.log"
gather "$out/enhance_speed.txt" "$nj" "$out/log/speed.JOB.txt"
grep -h '^WARNING' "$out"/log/enhance.*.log >&2 || true
say "Enhanced $(grep -c '' "$out/wav.scp") utterances into $out"
