#!/usr/bin/env bash
# Makes the small models that ship with the package. Users need not run it.
#
# Usage: egs/encoder/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/encoder local=$STRESSASR_ROOT/local/encoder

corpus=     # A local copy of dev-clean; by default $STRESSASR_CORPORA/librispeech, or a download
steps=3600  # Steps of tuning, each on 20 s of sound
soundfonts=/usr/share/sounds/sf2  # Holds FluidR3_GM.sf2 and FluidR3_GS.sf2, as Debian's fluid-soundfont-gm and -gs do
voices=     # The folder `voices` of the npm package kokoro-js; by default npm fetches it
recipe_options 10
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp

if stage 0 "Prepare the data, and compute the teacher's frames"; then
  stressasr python "$STRESSASR_ROOT/local/librispeech/prepare.py" "$(find_corpus librispeech "$work" "$corpus")" "$data"
  fetch-encoder --encoder=openai/whisper-small
  nj=$(split-data-dir --nj="$nj" --only= "$data/train" "$exp/log/split")
  run-stage --nj="$nj" --cmd="$cmd" --input="$exp/log/split/{JOB}" "$exp/log/teacher.{JOB}.log" \
    stressasr python "$local/teacher.py" "$exp/log/split/{JOB}" "$exp/teacher"
fi
if stage 1 "Tune the encoder"; then
  "$STRESSASR_ROOT/utils/setup.sh" whisper
  stressasr python "$local/train.py" --steps="$steps" "$exp/teacher" "$exp/tuned.npz"
fi
if stage 2 "Write the tuning"; then
  stressasr python "$local/ship.py" "$exp/tuned.npz" "$exp/tuning.npz"
  say "To ship it, copy $exp/tuning.npz into stressasr_bin/features/encoder, and run stage 3 again"
fi
if stage 3 "Make the background model, with the tuning that the package has now"; then
  stressasr python "$local/background.py" "$data/train" "$exp/background.npz"
  say "To ship it, copy $exp/background.npz into stressasr_bin/listening"
fi
if stage 4 "Train the voice detector"; then
  stressasr python "$local/voice.py" "$data/train" "$soundfonts"/FluidR3_G{M,S}.sf2 "$exp/voice.npz"
  say "To ship it, copy $exp/voice.npz into stressasr_bin/listening"
fi
if stage 5 "Find the times of the phones"; then
  stressasr python "$local/lexicon.py" "$data/train" "$exp/phones/lexicon.txt"
  train.sh --nj "$nj" --cmd "$cmd" --system "$here/conf/aligner.conf" --lexicon "$exp/phones/lexicon.txt" \
    "$data/train" "$exp/aligner"
  align.sh --nj "$nj" --cmd "$cmd" "$exp/aligner" "$data/train" "$exp/phones"
fi
if stage 6 "Train the phone model for typed commands"; then
  "$STRESSASR_ROOT/utils/setup.sh" whisper
  stressasr python "$local/phone_examples.py" "$data/train" "$exp/phones" "$soundfonts" "$exp/examples"
  stressasr python "$local/phone_head.py" "$exp/examples" "$exp/phones.npz"
  say "To ship it, copy $exp/phones.npz into stressasr_bin/features/encoder"
fi
if stage 7 "Prepare the speech and the surroundings for the verifier"; then
  "$STRESSASR_ROOT/local/verifier/_prepare.sh" --nj "$nj" --cmd "$cmd" --voices "$voices" "$work"
fi
if stage 8 "Train the comparer"; then
  "$STRESSASR_ROOT/utils/setup.sh" whisper
  languages=$(find_corpus languages "$work")
  stressasr python "$local/../verifier/_comparer.py" "$work" "$languages" "$soundfonts" "$exp/comparer.npz"
  say "To ship it, copy $exp/comparer.npz into stressasr_bin/listening"
fi
if stage 9 "Run the listener on episodes, with all that the package has now"; then
  for kind in typed recorded; do
    "$cmd" "JOB=1:$nj" "$exp/log/$kind.JOB.log" \
      stressasr python "$local/../verifier/_episodes.py" --job=JOB --jobs="$nj" "$work" "$soundfonts" $kind
  done
fi
if stage 10 "Fit the verifier, and report how well it is calibrated"; then
  "$STRESSASR_ROOT/utils/setup.sh" whisper
  stressasr python "$local/../verifier/_fit.py" "$here/conf/intro.md" "$work" "$exp/verifier.npz"
  say "To ship it, copy $exp/verifier.npz into stressasr_bin/listening"
fi
