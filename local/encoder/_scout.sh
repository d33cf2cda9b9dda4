#!/usr/bin/env bash
# Makes the scout, from the encoder and the verifier that the package has now. <work> is that of egs/encoder/run.sh.
#
# Usage: local/encoder/_scout.sh [options] <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

width=192     # Values in a frame
steps=18000   # Steps of training, each on about a minute of sound
soundfonts=/usr/share/sounds/sf2  # As for egs/encoder/run.sh
stage=0       # First stage
stop_stage=2  # Last stage. Stage 3 uses the package's scout, so copy that of stage 2 there first
job_options
parse_options 1 "$@"
work=$(absolute "${args[0]}") local=$STRESSASR_ROOT/local
data=$work/data exp=$work/exp
export MALLOC_MMAP_THRESHOLD_=1000000000 MALLOC_TRIM_THRESHOLD_=4000000000  # or each step waits for fresh memory

if stage 0 "Compute the encoder's frames and phones of the clean speech"; then
  nj=$(split-data-dir --nj="$nj" --only= "$data/tuning" "$exp/log/split")
  run-stage --nj="$nj" --cmd="$cmd" --input="$exp/log/split/{JOB}" "$exp/log/scout_teacher.{JOB}.log" \
    stressasr python "$local/encoder/teacher.py" --for-scout "$exp/log/split/{JOB}" "$exp/scout_teacher"
fi
if stage 1 "Distil the scout"; then
  "$STRESSASR_ROOT/utils/setup.sh" whisper
  stressasr python "$local/encoder/_scout.py" --width="$width" --steps="$steps" "$exp/scout_teacher" "$soundfonts" "$exp/scout$width.npz"
fi
if stage 2 "Make its background, and its mimic of the comparer"; then
  stressasr python "$local/encoder/_scout_parts.py" "$data/tuning" "$exp/scout$width.npz" "$exp/scout.npz"
  say "Copy $exp/scout.npz into stressasr_bin/features/encoder, and run this with --stage 3 --stop-stage 3"
fi
if stage 3 "Fit its thresholds"; then
  for name in fsdd speech_commands arabic mandarin; do
    corpus=$(find_corpus $name "$work")
    stressasr python "$local/$name/prepare.py" "$corpus" "$data/$name"
  done
  phrases=$(find_corpus wake_words "$work")
  stressasr python "$local/encoder/_scout_thresholds.py" "$data" "$phrases" "$exp/scout_tasks" "$exp/scout.npz"
  say "To ship it, copy $exp/scout.npz into stressasr_bin/features/encoder"
fi
