#!/usr/bin/env bash
# The papers' experiments that need several corpora. docs/papers.md sets the results beside the papers' own.
#
# Usage: egs/papers/run.sh [options]
# Each corpus is taken from $STRESSASR_CORPORA, or else downloaded if it can be.
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/papers local=$STRESSASR_ROOT/local

recipe_options 5
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp jobs=(--nj "$nj" --cmd "$cmd")

# prepare NAME OUTPUT runs the corpus's own preparation.
prepare() {
  local folder
  folder=$(find_corpus "$1" "$work")
  stressasr python "$local/$1/prepare.py" "$folder" "$data/$2"
}
# experiment NAME ARGUMENT... runs local/papers/NAME.py, which writes its report into <work>/NAME.
experiment() {
  local text
  text=$(text_of "$here/$1")
  run-stage --input="$data" --input="$here/conf" --input="$text" --input="$local/papers" --output="$work/$1/RESULTS.md" "$exp/log/$1.log" \
    stressasr python "$local/papers/$1.py" "$text" "${@:2}" "$work/$1"
  say "The results are in $work/$1/report.html"
}

if stage 0 "Prepare the data"; then
  prepare hillenbrand hillenbrand
  prepare emodb emodb
  prepare noizeus noizeus
  prepare esc10 noise
  prepare tess tess_parts
  combine-data-dirs "$data/tess_all" "$data"/tess_parts/{train,adapt,test}
  subset-data-dir --keep='text=say the word [a-l].*' "$data/tess_all" "$data/tess"
  train.sh "${jobs[@]}" --system baseline --lexicon "$local/tess/lexicon.txt" "$data/tess" "$exp/tess"
  align.sh "${jobs[@]}" "$exp/tess" "$data/tess" "$exp/tess/align"
  lombard=$(find_corpus lombard "$work")
  effort=$(find_corpus effort "$work")
  stressasr python "$local/lombard/prepare.py" "$lombard" "$effort" "$data/sentences"
  combine-data-dirs "$data/sentences/all" "$data"/sentences/{train,test}
  subset-data-dir --drop='utt2spk=sp.*' "$data/sentences/all" "$data/lombard"
  subset-data-dir --keep='utt2spk=sp.*' "$data/sentences/all" "$data/effort"
  for name in lombard effort; do stressasr python "$local/papers/pieces.py" "$data/$name" "$data/${name}_pieces"; done
fi
if stage 1 "Clements: the noise estimators, and table 6 on confusable words"; then
  experiment enhancement "$data"
fi
if stage 2 "Clements: stress compensation"; then
  experiment compensation "$data" "$exp/tess/align"
fi
if stage 3 "Clements: the analysis of real Lombard and loud speech"; then
  for name in lombard effort; do analyze.sh "${jobs[@]}" "$data/$name" "$exp/analysis_$name"; done
  experiment analysis "$exp/analysis_lombard" "$exp/analysis_effort"
fi
if stage 4 "Suzuki: weaker stress than in training, and real Lombard speech"; then
  experiment suzuki "$data"
fi
if stage 5 "Masuda-Katsuse and Sugano: word dominance"; then
  arabic=$(find_corpus arabic "$work")
  experiment dominance "$arabic" "$data"
fi
