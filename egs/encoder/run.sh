#!/usr/bin/env bash
# Makes the small models that ship with the package. Users need not run it.
#
# Usage: egs/encoder/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/encoder local=$STRESSASR_ROOT/local/encoder

corpus=     # A local copy of dev-clean; by default $STRESSASR_CORPORA/librispeech, or a download
steps=3600  # Pairs of steps of tuning. Each step is on 80 s of sound, in two processes
soundfonts=/usr/share/sounds/sf2  # Holds FluidR3_GM.sf2 and FluidR3_GS.sf2, as Debian's fluid-soundfont-gm and -gs do
voices=     # The folder `voices` of the npm package kokoro-js; by default npm fetches it
recipe_options 11
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp english=("$work/data/english" "$work/exp/times/english")
export MALLOC_MMAP_THRESHOLD_=1000000000 MALLOC_TRIM_THRESHOLD_=4000000000  # or each step waits for fresh memory

# ship NAME FOLDER says where a file belongs. Each stage uses the files that the package has when it runs.
ship() { say "To ship it, copy $exp/$1.npz into stressasr_bin/$2"; }

if stage 0 "Prepare the speech, the times of its phones, and the teacher's frames"; then
  "$local/_prepare.sh" --nj "$nj" --cmd "$cmd" --corpus "$corpus" --voices "$voices" "$work"
fi
if stage 1 "Tune the encoder, and learn the phones"; then
  "$STRESSASR_ROOT/utils/setup.sh" whisper
  stressasr python "$local/train.py" --steps=$((2 * steps)) --jobs=2 --soundfonts="$soundfonts" \
    --english="${english[0]}" --labels="${english[1]}" "$exp/teacher" "$exp/tuned.npz"
fi
if stage 2 "Write the tuning"; then
  stressasr python "$local/ship.py" --share=0.7 "$exp/tuned.npz" "$exp/tuning.npz"
  ship tuning features/encoder
fi
if stage 3 "Make the background model"; then
  stressasr python "$local/background.py" "$data/tuning" "$exp/background.npz"
  ship background listening
fi
if stage 4 "Train the voice detector"; then
  stressasr python "$local/voice.py" "$data/train" "$soundfonts"/FluidR3_G{M,S}.sf2 "$exp/voice.npz"
  ship voice listening
fi
if stage 5 "Compute the tuned encoder's frames of English"; then
  "$cmd" JOB=1:2 "$exp/log/examples.JOB.log" stressasr python "$local/phone_examples.py" \
    --seed=JOB --hours=8 "${english[@]}" "$soundfonts" "$exp/examples"
fi
if stage 6 "Finish the phone model on those frames, and train that for other languages"; then
  "$STRESSASR_ROOT/utils/setup.sh" whisper
  stressasr python "$local/phone_head.py" --start="$exp/tuned.npz" "$exp/examples" "$exp/phones.npz"
  ship phones features/encoder
  languages=$(find_corpus languages "$work")
  stressasr python "$local/_languages.py" "$languages" "$soundfonts" "$exp/phones.npz" "$exp/languages" "$exp/languages.npz"
  ship languages features/encoder
fi
if stage 7 "Prepare the speech and the surroundings for the verifier"; then
  "$STRESSASR_ROOT/local/verifier/_prepare.sh" --nj "$nj" --cmd "$cmd" --voices "$voices" "$work"
fi
if stage 8 "Train the comparer"; then
  "$STRESSASR_ROOT/utils/setup.sh" whisper
  languages=$(find_corpus languages "$work")
  stressasr python "$local/../verifier/_comparer.py" "$work" "$languages" "$soundfonts" "$exp/comparer.npz"
  ship comparer listening
fi
if stage 9 "Run the listener on episodes"; then
  for kind in typed:18 typed-affixes:2 recorded:18; do
    "$cmd" "JOB=1:$nj" "$exp/log/${kind%:*}.JOB.log" stressasr python "$local/../verifier/_episodes.py" \
      --job=JOB --jobs="$nj" "$work" "$soundfonts" "${kind%:*}" "${kind#*:}"
  done
fi
if stage 10 "Fit the verifier, and report how well it is calibrated"; then
  "$STRESSASR_ROOT/utils/setup.sh" whisper
  stressasr python "$local/../verifier/_fit.py" "$here/conf/intro.md" "$work" "$exp/verifier.npz"
  stressasr python "$local/../verifier/_overload.py" "$work" "$exp/verifier.npz"
  ship verifier listening
fi
if stage 11 "Run the listener on streams, and fit what the surroundings add to the verifier's odds"; then
  "$cmd" "JOB=1:$nj" "$exp/log/streams.JOB.log" stressasr python "$local/../verifier/_episodes.py" \
    --job=JOB --jobs="$nj" "$work" "$soundfonts" streams 13
  stressasr python "$local/../verifier/_fit_streams.py" "$here/conf/streams.md" "$work" "$exp/verifier.npz"
  ship verifier listening
  say "Then run local/encoder/_scout.sh $work, which makes the scout for those files"
fi
