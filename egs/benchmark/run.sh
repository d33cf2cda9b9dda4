#!/usr/bin/env bash
# Measures speed and memory beside the peers. Run it on an idle machine.
# Stages 6 to 8 measure typed, recorded and exported models. They run only if --stop-stage asks for them.
#
# Usage: egs/benchmark/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/benchmark

corpus=       # A local copy of the digits; by default $STRESSASR_CORPORA/fsdd, or a download
esc10=        # The same for the ESC-10 noises
work=$here    # Where everything is written; by default this recipe's folder
count=0       # Use only this many of the 6,300 noisy utterances; 0 for all
whisper=0     # Run whisper-small on this many of them, at some seconds each; it needs PyTorch, which is installed
install=true  # Install the peers first
hybrid=true   # In stage 6, time recorded hybrid models too, which needs the Arabic words
kaldi=        # egs/wsj/s5 of Kaldi's source, to add its systems; its programs are taken from $STRESSASR_KALDI/bin
stage=0       # First stage
stop_stage=5  # Last stage
parse_options 0 "$@"
work=$(absolute "$work")
# shellcheck source=local/benchmark/common.sh
. "$STRESSASR_ROOT/local/benchmark/common.sh"

if stage 0 "Prepare the digits and the default system"; then
  "$STRESSASR_ROOT/egs/fsdd/run.sh" --corpus "$corpus" --esc10 "$esc10" --work "$work" --stop-stage 1
  subset-data-dir --count="$count" "$data/test_noisy" "$data/noisy"
  measure_step robust train.sh --nj 1 "$data/train"
fi
if stage 1 "The peers"; then
  ! $install || setup.sh peers
  "$STRESSASR_ROOT/local/benchmark/peers.sh" "$work"
  [ -z "$kaldi" ] || "$STRESSASR_ROOT/local/benchmark/kaldi.sh" "$kaldi" "$work"
fi
if stage 2 "Start-up, growth and jobs"; then
  "$STRESSASR_ROOT/local/benchmark/scaling.sh" "$work"
fi
if stage 3 "Training on ten hours"; then
  lengthen --copies=31 "$data/train" "$data/hours"
  measure_step hours train.sh "$data/hours"
fi
if [ "$whisper" != 0 ] && stage 4 "whisper-small"; then
  ! $install || setup.sh whisper
  "$STRESSASR_ROOT/local/benchmark/peers.sh" --whisper "$whisper" "$work"
fi
if stage 5 "Report"; then
  stressasr python "$STRESSASR_ROOT/local/benchmark/report.py" "$work" "$(text_of "$here")"
fi
if stage 6 "What typed and recorded models cost"; then
  "$STRESSASR_ROOT/local/benchmark/_listening.sh" --hybrid "$hybrid" "$work"
fi
if stage 7 "The scout and the small system"; then
  if $install; then
    setup.sh peers
    stressasr python -m pip install --quiet --no-deps local-wake==0.1.2  # only its recorder needs PyTorch
  fi
  "$STRESSASR_ROOT/local/benchmark/_scout.sh" "$work"
fi
if stage 8 "Exported models"; then
  ! $install || setup.sh test  # for the compiler, and Playwright
  "$STRESSASR_ROOT/local/benchmark/_deployed.sh" "$work"
fi
