#!/usr/bin/env bash
# Trains a recogniser on your own takes, and tells you how well it will do. See docs/vocabulary.md.
#
# Usage: egs/custom/run.sh [options] <folder or CSV>
# A folder holds <word>/*.wav or <word>/<style>/*.wav. A CSV has a file and its transcript in each row.
# Example: egs/custom/run.sh --noise cockpit.wav my_words
here=$(dirname "${BASH_SOURCE[0]}")
# shellcheck source=utils/script.sh
. "$here/../../utils/script.sh"

noise=pink           # A recording of your noise, or white, pink or brown; only the test uses it
snrs="20 15 10 5 0"  # Signal-to-noise ratios to test, in dB
folds=5              # Most parts to hold out in turn; 0 trains without testing
system=hybrid        # A name from steps/systems, or a system file of your own
lexicon=             # Lines of `word phone phone ...`, for phone models; without it, whole words
grammar=             # word, loop or a JSGF file; by default, what the transcripts need
other=               # A recording or a folder with no command in it, such as other words or your workplace
false_alarms=1       # False alarms an hour to allow, in sound like --other
reader=true          # Add the reader if the takes are English. It takes 21 MB and rejects more near misses
channel=-1           # Channel to use, from 0; -1 takes the mean of all
recipe_options 99
parse_options 1 "$@"
work=$(absolute "$work") local=$STRESSASR_ROOT/local/custom jobs=(--nj "$nj" --cmd "$cmd")
data=$work/data exp=$work/exp

if [ "$system" = hybrid ]; then
  have_encoder "this run uses --system small, which is less accurate with other voices and in noise" || system=small
fi

# train DATA DIR leaves a model of all the takes in DIR, adapted to their styles if they have several.
train() {
  local options=("${jobs[@]}" --system "$system" --lexicon "$lexicon" --grammar "${grammar:-$data/grammar.jsgf}")
  options+=(--reader "$reader")
  if [ -f "$1/utt2style" ] && [ "$(cut -d' ' -f2 "$1/utt2style" | sort -u | wc -l)" -gt 1 ]; then
    train.sh "${options[@]}" "$1" "$2_unadapted"
    adapt.sh "${jobs[@]}" "$2_unadapted" "$1" "$2"
  else
    train.sh "${options[@]}" "$1" "$2"
  fi
}

if stage 0 "Read your takes, and share them out into folds"; then
  stressasr python "$local/prepare.py" --folds="$folds" --noise="$noise" --channel="$channel" --other="$other" \
    "$(absolute "${args[0]}")" "$data"
fi

if stage 1 "Train on all takes"; then
  if [ -z "$other" ]; then train "$data/all" "$exp/model"; else
    train "$data/all" "$exp/uncalibrated"
    calibrate --false-alarms="$false_alarms" --channel="$channel" "$exp/uncalibrated" "$exp/model" "$data/other"
  fi
fi

if stage 2 "Test each fold, as recorded and in noise, on a model of the others"; then
  for fold in "$data"/folds/[0-9]*; do
    [ -d "$fold" ] || continue
    dir=$exp/folds/${fold##*/}
    add_noise.sh "${jobs[@]}" --snrs "$snrs" --clean false "$fold/speech" "$data/noises" "$fold/noisy"
    combine-data-dirs "$fold/test" "$fold/clean" "$fold/noisy"
    train "$fold/train" "$dir/model"
    decode.sh "${jobs[@]}" "$dir/model" "$fold/test" "$dir/decode"
    side_by_side "$nj" listen "$dir/model" "$fold/clean" "$dir/listen"
  done
  if [ -n "${dir:-}" ]; then
    listen "$dir/model" "$data/other" "$exp/folds/other"
  fi
  wait_for_all
fi

if stage 3 "Write the report"; then
  stressasr python "$local/results.py" "$work" "$here/conf/intro.md"
  printf 'Model:  %s\n\nUse it with:\n  . %q\n  recognize %q take.wav\n' \
    "$exp/model" "$STRESSASR_ROOT/path.sh" "$exp/model"
fi
