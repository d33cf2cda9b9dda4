#!/usr/bin/env bash
# Builds a folder of every network that the package needs. Run again, it redoes only what is stale or unfinished.
#
# Usage: egs/encoder/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/encoder local=$STRESSASR_ROOT/local/encoder verifier=$STRESSASR_ROOT/local/verifier

networks=   # The folder to write; by default exp/networks
speech=     # Further data directories in any language, parted by colons. They need no transcripts
english=    # Further data directories of transcribed English, parted by colons
further=false  # Keep the encoder of the networks in use, and train their heads further, in about two hours
scale=1     # A factor on the length of every training
tiny=false  # Try the whole build in a few minutes, on synthetic speech and with no corpus
corpus=     # A local copy of dev-clean; by default $STRESSASR_CORPORA/librispeech, or a download
steps=3600  # Pairs of steps of tuning. Each step is on 80 s of sound, in two processes
soundfonts=/usr/share/sounds/sf2  # Holds FluidR3_GM.sf2 and FluidR3_GS.sf2, as Debian's fluid-soundfont-gm and -gs do
hours=8     # Hours of examples on which the English phone model is finished. With --further, 0 keeps it as it is
synthetic=18  # Rounds of synthetic speech, each of which takes a few minutes
voices=     # The folder `voices` of the npm package kokoro-js; by default npm fetches it
recipe_options 16
parse_options 0 "$@"
[[ $scale =~ ^[0-9]*\.?[0-9]+$ ]] || die "--scale takes a number, such as 0.1"
[[ $hours =~ ^[1-9][0-9]*$ || $hours$further = 0true ]] || die "--hours takes a whole number, which may be 0 only with --further"
work=$(absolute "$work") soundfonts=$(absolute "$soundfonts") teacher=(openai/whisper-small 6)
data=$work/data exp=$work/exp recorded=$work/data/surroundings.npz
IFS=: read -ra own_speech <<<"$speech"
IFS=: read -ra own_english <<<"$english"
if $further; then draws=2160; else draws=8640; fi
if $tiny; then scale=0.001 soundfonts=$data/stand_ins/soundfonts teacher=(openai/whisper-tiny 4); fi
$tiny || [ -f "$soundfonts/FluidR3_GS.sf2" ] || ((10#$stop_stage == 0)) || die "$soundfonts has no FluidR3_GS.sf2; see --help"
# shellcheck source=local/encoder/_build.sh
. "$local/_build.sh"
export MALLOC_MMAP_THRESHOLD_=200000000 MALLOC_TRIM_THRESHOLD_=4000000000  # or each step waits for fresh memory
sounds=(--input="$soundfonts"/FluidR3_G{M,S}.sf2 --data="$(credit soundfont)") labelled=("$data/english" "$exp/times/english")
places=("${sounds[@]}" --input="$recorded")
heads="tuning phones background voice comparer"
scenes=(--listens --input="$data"/{train,words,spoken,development,{read,accents,shouts}/held_out} --input="$exp"/times/{read,accents,shouts})

# frames NAME NETWORKS OPTION... has a teacher hear the clean speech. NETWORKS is empty for a published one.
frames() {
  step "$1" --input="$data/tuning" --networks="$2" --output="$exp/$1" -- "${launcher[@]}" "JOB=1:$nj" "$exp/log/$1.JOB.log" \
    "${python[@]}" "$local/teacher.py" --job=JOB --nj="$nj" "${@:3}" "$data/tuning" "$exp/$1"
}
blank_verifier() {
  step blank --output="$exp/drafts/blank/verifier.npz" -- "${python[@]}" "$verifier/_blank.py" "$exp/drafts/blank/verifier.npz"
}
# episodes KIND DRAWS OPTION...
episodes() {
  step "$1" "${@:3}" "${scenes[@]}" "${sounds[@]}" --output="$exp/episodes/$1" -- \
    "${launcher[@]}" "JOB=1:$nj" "$exp/log/$1.JOB.log" "${python[@]}" "$verifier/_episodes.py" --job=JOB --nj="$nj" "$work" "$soundfonts" "$1" "$2"
}

if stage 0 "Prepare the speech, the times of its phones, and the teacher's frames"; then
  prepare_training_speech
  prepare_english
  if ! $further; then
    fetch-encoder --encoder="${teacher[0]}"
    frames teacher "" --teacher="${teacher[0]}" --depth="${teacher[1]}"
  fi
fi
if ((10#$stop_stage > 0)); then need_torch; fi
if ! $further && stage 1 "Tune the encoder, and learn the phones"; then
  step tuned --input="$exp/teacher" "${labelled[@]/#/--input=}" "${places[@]}" --output="$exp/tuned.npz" --checkpoint="$exp/tuned.checkpoint" -- \
    "${python[@]}" "$local/train.py" --steps="$(scaled $((2 * steps)))" --jobs=2 --soundfonts="$soundfonts" --recorded="$recorded" \
    --english="${labelled[0]}" --labels="${labelled[1]}" "$exp/teacher" "$exp/tuned.npz"
fi
if ! $further && stage 2 "Write the tuning"; then
  step tuning --input="$exp/tuned.npz" --output="$exp/tuning.npz" -- "${python[@]}" "$local/ship.py" --share=0.7 "$exp"/{tuned,tuning}.npz
fi
if ! $further && stage 3 "Make the background model"; then
  step background --networks=tuning --input="$data/tuning" --output="$exp/background.npz" -- \
    "${python[@]}" "$local/background.py" "$data/tuning" "$exp/background.npz"
fi
if stage 4 "Train the network for voice and effort"; then
  step voice --networks=tuning --input="$data"/{train,crema/train} "${sounds[@]}" --output="$exp/voice.npz" --checkpoint="$exp/voice.checkpoint" -- \
    "${python[@]}" "$local/voice.py" --examples="$(scaled 10000 60)" --acted="$data/crema/train" "$data/train" "$soundfonts"/FluidR3_G{M,S}.sf2 "$exp/voice.npz"
fi
if ((hours > 0)) && stage 5 "Compute the tuned encoder's frames of English"; then
  step examples --networks=tuning "${labelled[@]/#/--input=}" "${places[@]}" --output="$exp/examples" -- \
    "${launcher[@]}" JOB=1:2 "$exp/log/examples.JOB.log" "${python[@]}" "$local/phone_examples.py" \
    --seed=JOB --minutes="$(scaled $((30 * hours)) 4)" --recorded="$recorded" "${labelled[@]}" "$soundfonts" "$exp/examples"
fi
if stage 6 "Finish the phone model on those frames, and train that for other languages"; then
  start=(--input="$exp/tuned.npz") from=$exp/tuned.npz
  if $further; then start=(--starts=in_use/phones) from=$exp/steps/phones/phones.npz; fi
  ((hours == 0)) || step phones "${start[@]}" --input="$exp/examples" --output="$exp/phones.npz" -- \
    "${python[@]}" "$local/phone_head.py" --epochs=2 --start="$from" "$exp/examples" "$exp/phones.npz"
  step languages --networks=tuning --starts=phones --input="$data/languages/train" "${places[@]}" --output="$exp/languages.npz" --checkpoint="$exp/languages" -- \
    "${python[@]}" "$local/_languages.py" --minutes="$(scaled 480)" --steps="$(scaled 4000)" "$data/languages/train" "$soundfonts" "$recorded" "$exp"/languages{,.npz}
fi
if stage 7 "Prepare the speech and the surroundings for the verifier"; then prepare_verifier_speech; fi
if ! $further && stage 8 "Train the comparer"; then
  languages=$(corpus_of languages)
  step comparer --networks=tuning --input="$languages" "${labelled[@]/#/--input=}" "${sounds[@]}" --output="$exp/comparer.npz" -- \
    "${python[@]}" "$verifier/_comparer.py" --minutes="$(scaled 150)" --steps="$(scaled 4000 100)" "$work" "$languages" "$soundfonts" "$exp/comparer.npz"
fi
if stage 9 "Run the listener on episodes"; then
  blank_verifier
  blank=--networks="$heads drafts/blank/verifier"
  episodes typed "$(scaled "$draws" 24)" "$blank"
  episodes typed-affixes "$(scaled $((draws / 9)))" "$blank"
  $further || episodes recorded "$(scaled 144 2)" "$blank"
fi
if $further && stage 10 "Fit the verifier for typed commands further"; then
  step verifier --starts=in_use/verifier --input="$exp"/episodes/{typed,typed-affixes} --output="$exp/verifier.npz" -- \
    "${python[@]}" "$verifier/_fit.py" --further "$(text_of "$here")" "$work" "$exp/verifier.npz"
fi
if ! $further && stage 10 "Fit the verifier, and report how well it is calibrated"; then
  step verifier_fit --input="$exp"/episodes/{typed,typed-affixes,recorded} --output="$exp/drafts/fit/verifier.npz" -- \
    "${python[@]}" "$verifier/_fit.py" "$(text_of "$here")" "$work" "$exp/drafts/fit/verifier.npz"
  step overload --networks="$heads drafts/fit/verifier" "${scenes[@]}" --output="$exp/drafts/clips/verifier.npz" -- \
    "${python[@]}" "$verifier/_overload.py" --typed="$(scaled 300 4)" --lessons="$(scaled 12)" "$work" "$exp/drafts/clips/verifier.npz"
fi
if ! $further && stage 11 "Run the listener on streams, and fit what the surroundings add to the verifier's odds"; then
  episodes streams "$(scaled 780 10)" --networks="$heads drafts/clips/verifier"
  step verifier --networks=drafts/clips/verifier --input="$exp/episodes/streams" --output="$exp/verifier.npz" -- \
    "${python[@]}" "$verifier/_fit_streams.py" "$here/conf/streams.md" "$work" "$exp/verifier.npz"
fi
if ! $further && stage 12 "Distil the scout, and make its background and its mimic of the comparer"; then
  [ -d "$data/tuning" ] || prepare_training_speech  # A build may start here, on the networks in use.
  frames scout_teacher "tuning phones" --for-scout
  step scout_weights --taught-by="$exp/scout_teacher" "${places[@]}" --output="$exp/scout_weights.npz" --checkpoint="$exp/scout_weights.checkpoint" -- \
    "${python[@]}" "$local/_scout.py" --nj="$nj" --steps="$(scaled 19000)" "$exp/scout_teacher" "$soundfonts" "$recorded" "$exp/scout_weights.npz"
  step scout_parts --networks="tuning comparer" --input={"$data/tuning","$exp/scout_weights.npz"} --output="$exp/drafts/scout.npz" -- \
    "${python[@]}" "$local/_scout_parts.py" "$data/tuning" "$exp/scout_weights.npz" "$exp/drafts/scout.npz"
fi
if ! $further && stage 12 "Fit the verifier of the small system"; then
  [ -d "$exp/times/shouts" ] || prepare_verifier_speech
  # It has no use for the networks that are only its starts, so --further may replace those.
  blank_verifier
  small=(--networks="tuning comparer" --starts="phones background voice drafts/scout drafts/blank/verifier")
  episodes small-typed "$(scaled 4320 24)" "${small[@]}"
  episodes small-recorded "$(scaled 72 2)" "${small[@]}"
  step small --input="$exp"/episodes/small-{typed,recorded} --output="$exp/small.npz" -- \
    "${python[@]}" "$verifier/_fit_small.py" "$work" "$exp/small.npz"
fi
if stage 13 "Fit the scout's thresholds"; then
  step scout --listens --networks="$heads verifier" --starts=drafts/scout --input="$data"/{train,accents/held_out,arabic,mandarin,speech_commands} \
    --output="$exp/scout.npz" --checkpoint="$exp/scout_tasks" -- "${python[@]}" "$local/_scout_thresholds.py" "$data" "$exp"/scout{_tasks,.npz}
fi
if stage 14 "Fit the verifier for other languages, and find those that a reader helps"; then
  step tokens --input="$data/languages/train" --output="$exp/drafts/foreign.npz" -- \
    "${python[@]}" "$verifier/_foreign_tokens.py" --sentences="$(scaled 30 2)" "$data/languages/train" "$exp/drafts/foreign.npz"
  step foreign_episodes --networks="$heads languages verifier drafts/foreign" "${scenes[@]}" --input="$data/languages" --output="$exp/episodes/foreign" -- \
    "${launcher[@]}" "JOB=1:$nj" "$exp/log/foreign.JOB.log" "${python[@]}" "$verifier/_foreign.py" --job=JOB --nj="$nj" "$work" "$(scaled 50 8)"
  step foreign --networks="verifier drafts/foreign" --input="$exp/episodes/foreign" --output="$exp/foreign.npz" -- \
    "${python[@]}" "$verifier/_fit_foreign.py" "$(text_of "$here/languages")" "$work" "$exp/foreign.npz"
fi
if stage 14 "Teach a network to hear F0, and fit what the tones of a recorded word add to its odds"; then
  step pitch --networks=tuning --input="$data/tuning" --output="$exp/drafts/tones.npz" -- \
    "${python[@]}" "$verifier/_pitch.py" --examples="$(scaled 6000 40)" "$data/tuning" "$exp/drafts/tones.npz"
  step tones --listens --networks="$heads verifier drafts/tones" --input="$data"/{train,words,development} --output="$exp/tones.npz" -- \
    "${python[@]}" "$verifier/_fit_tones.py" --lessons="$(scaled 4)" --heard="$(scaled 360 24)" "$data" "$exp/tones.npz"
fi
if stage 15 "Fit the verifier for urgent commands"; then
  step urgent_episodes --networks="$heads verifier" "${scenes[@]}" "${sounds[@]}" --output="$exp/episodes/urgent" -- \
    "${launcher[@]}" "JOB=1:$nj" "$exp/log/urgent.JOB.log" "${python[@]}" "$verifier/_urgent.py" --job=JOB --nj="$nj" "$work" "$soundfonts" "$(scaled 1800 12)" "$(scaled 480 6)"
  step urgent --networks=verifier --input="$exp/episodes/urgent" --output="$exp/urgent.npz" -- \
    "${python[@]}" "$verifier/_fit_urgent.py" "$(text_of "$here/urgent")" "$work" "$exp/urgent.npz"
fi
if stage 16 "Write the folder, and name it in the reports"; then
  networks=$(absolute "${networks:-$exp/networks}")
  "${python[@]}" "$local/_assemble.py" "$exp" "$networks"
  STRESSASR_NETWORKS=$networks note_networks
  for report in "$work"{,/languages,/urgent}/RESULTS.md; do
    [ ! -f "$report" ] || "${python[@]}" "$local/../_report_text.py" --whole=true "$report" "$exp/networks.txt" "$report"
  done
fi
