#!/usr/bin/env bash
# Shows the toolkit on synthetic speech, with no corpus to download: 35 aircraft words in 11 speaking styles, in noise.
#
# Usage: egs/demo/run.sh [options]
here=$(dirname "${BASH_SOURCE[0]}")
# shellcheck source=utils/script.sh
. "$here/../../utils/script.sh"

words=         # Some of the words, separated by commas; by default all
styles=        # Some of the styles, separated by commas; by default all
recipe_options 99
parse_options 0 "$@"
work=$(absolute "$work") jobs=(--nj "$nj" --cmd "$cmd")
data=$work/data exp=$work/exp

synthesize() {
  run-stage --output="$data/$1/wav.scp" "$data/$1/log/synthesize.log" \
    synthesize-corpus --words="$words" "${@:2}" "$data/$1"
}

if stage 0 "Synthesise calm and stressed speech, to learn from and to test on"; then
  synthesize train --styles=neutral --num-takes=4
  synthesize adapt --styles="$styles" --first-take=4
  synthesize calm --styles=neutral --first-take=5 --num-takes=2
  synthesize stressed --styles="$styles" --first-take=7
fi

if stage 1 "Add noise to the test speech, and enhance a copy"; then
  add_noise.sh "${jobs[@]}" --pad 0.1 --snrs "20 10 0" "$data/calm" "$here/conf/noises" "$data/calm_noisy"
  add_noise.sh "${jobs[@]}" --pad 0.1 --snrs 20 --clean false \
    "$data/stressed" "$here/conf/noises" "$data/stressed_noisy"
  enhance.sh "${jobs[@]}" "$data/calm_noisy" "$data/calm_enhanced"
fi

if stage 2 "Train phone models on clean, calm speech, without and with noise compensation"; then
  for system in baseline robust; do
    train.sh "${jobs[@]}" --system "$system" --lexicon "$data/train/lexicon.txt" "$data/train" "$exp/$system"
  done
fi

if stage 3 "Learn to compensate for the styles, and align new stressed takes"; then
  adapt.sh "${jobs[@]}" --method clements "$exp/robust" "$data/adapt" "$exp/clements"
  adapt.sh "${jobs[@]}" "$exp/robust" "$data/adapt" "$exp/adapted"
  align.sh "${jobs[@]}" "$exp/adapted" "$data/stressed" "$exp/adapted/align"
fi

if stage 4 "Decode, knowing neither the noise nor the style"; then
  for pair in baseline/calm_{noisy,enhanced} robust/calm_noisy {robust,clements,adapted}/stressed_noisy; do
    decode.sh "${jobs[@]}" "$exp/${pair%/*}" "$data/${pair#*/}" "$exp/$pair"
  done
fi

if stage 5 "Listen for a few commands among other words, and write the report"; then
  stressasr python "$STRESSASR_ROOT/local/demo/_listening.py" "$data"
  if have_encoder "the small system listens in its place"; then listener=hybrid; else listener=small; fi
  for system in small ${listener#small}; do train.sh "${jobs[@]}" --system "$system" "$data/few" "$exp/$system"; done
  recognize --json "$exp/$listener" "$data/stream.wav" >"$exp/$listener/stream.json"
  stressasr python "$STRESSASR_ROOT/local/demo/results.py" --listener="$listener" "$work" "$here/conf/intro.md"
fi
