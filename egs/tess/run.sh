#!/usr/bin/env bash
# Stressed words: trains on neutral speech, learns each style from half of the words, and tests on the other half.
# Stage 5 adds the papers' methods to the report, stage 6 runs their own experiments, and stage 7 adds two other
# recognisers. Those run only if --stop-stage asks for them.
#
# Usage: egs/tess/run.sh [options]
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/egs/tess local=$STRESSASR_ROOT/local/tess

corpus=        # Your copy of TESS; by default $STRESSASR_CORPORA/tess
esc10=         # A local copy of the ESC-10 noises; by default $STRESSASR_CORPORA/esc10, or a download
methods="multi-style mllr map"  # What stage 3 compares with the default
hybrid=true    # Test the hybrid system and typed words too
recipe_options 4
parse_options 0 "$@"
work=$(absolute "$work")
data=$work/data exp=$work/exp jobs=(--nj "$nj" --cmd "$cmd") systems=(robust baseline)
if $hybrid && have_encoder "its rows are left out"; then systems+=(hybrid); fi

# adapt_and_decode SYSTEM METHOD DATA
adapt_and_decode() {
  adapt.sh "${jobs[@]}" --method "$2" "$exp/$1" "$data/$3" "$exp/$1_$2"
  decode.sh "${jobs[@]}" "$exp/$1_$2" "$data/test_all" "$exp/$1_$2/decode"
}

if stage 0 "Prepare the data, and add noise to the test set"; then
  corpus=$(find_corpus tess "$work" "$corpus")
  stressasr python "$local/prepare.py" "$corpus" "$data"
  "$local/noises.sh" "${jobs[@]}" --esc10 "$esc10" "$work"
fi
if stage 1 "Train on neutral speech"; then
  note_networks
  for system in "${systems[@]}"; do
    train.sh "${jobs[@]}" --system "$system" --lexicon "$local/lexicon.txt" --grammar "$local/grammar.jsgf" \
      "$data/train" "$exp/$system"
    decode.sh "${jobs[@]}" "$exp/$system" "$data/test_all" "$exp/$system/decode"
    [ "$system" != hybrid ] || listen "$exp/hybrid" "$data/test_all" "$exp/hybrid/recognize"
  done
  if [[ ${systems[*]} == *hybrid ]]; then
    compile.sh "$local/grammar.jsgf" "$exp/typed"
    decode.sh "${jobs[@]}" "$exp/typed" "$data/test_all" "$exp/typed/decode"
  fi
fi
if stage 2 "Adapt by the default method"; then
  for system in "${systems[@]}"; do adapt_and_decode "$system" cascade adapt; done
  decode.sh "${jobs[@]}" "$exp/robust_cascade" "$data/train" "$exp/robust_cascade/decode_neutral"
fi
if stage 3 "Adapt by other methods"; then
  for method in $methods; do adapt_and_decode robust "$method" adapt; done
fi
if stage 4 "Report"; then
  stressasr python "$local/results.py" "$(text_of "$here")" "$work"
fi
if stage 5 "Adapt by the papers' methods, blind, and report again"; then
  adapt_and_decode robust mean-replacement adapt
  for method in suzuki clements; do adapt_and_decode robust $method train_adapt; done
  stressasr python "$local/results.py" "$(text_of "$here")" "$work"
fi
if stage 6 "The papers' experiments"; then
  "$local/papers.sh" "${jobs[@]}" "$work"
fi
if stage 7 "pocketsphinx and whisper-small, on a third of the clean words, and report again"; then
  "$STRESSASR_ROOT/utils/setup.sh" peers whisper
  subset-data-dir --count=200 "$data/test" "$data/third"
  side_by_side "$nj" stressasr python "$local/_whisper.py" "$data/third" "$exp/third/whisper-small"
  side_by_side "$nj" stressasr python "$local/../barista/peer.py" "$exp/typed" "$data/third" "$exp/third/pocketsphinx"
  for system in hybrid typed; do side_by_side "$nj" listen "$exp/$system" "$data/third" "$exp/third/$system"; done
  wait_for_all
  stressasr python "$local/results.py" "$(text_of "$here")" "$work"
fi
