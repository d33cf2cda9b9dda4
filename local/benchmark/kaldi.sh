#!/usr/bin/env bash
# Trains and times Kaldi's own monophone and triphone systems on the digits, clean and in noise, with their defaults.
#
# Usage: local/benchmark/kaldi.sh <scripts> <work>
# <scripts> is egs/wsj/s5 of Kaldi's source. Its programs must be on the path, or in $STRESSASR_KALDI/bin.
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

parse_options 2 "$@"
scripts=$(absolute "${args[0]}") work=$(absolute "${args[1]}")
[ -f "$scripts/steps/train_mono.sh" ] || die "$scripts is not egs/wsj/s5 of Kaldi's source"
# shellcheck source=local/benchmark/common.sh
. "$STRESSASR_ROOT/local/benchmark/common.sh"
dict=$exp/kaldi/dict

mkdir -p "$dict" "$exp/kaldi/conf"
echo "white white" >"$exp/kaldi/noises"
add_noise.sh --snrs "20 10 0" --copies 1 "$data/train" "$exp/kaldi/noises" "$data/train_noise"
add_noise.sh --snrs 300 --clean false "$data/train" "$exp/kaldi/noises" "$data/train_clean" # padded as the test is
stressasr python "$STRESSASR_ROOT/local/encoder/lexicon.py" "$data/train" "$dict/words"
cd "$exp/kaldi"
ln -sfn "$scripts/steps" "$scripts/utils" .
# Kaldi's programs must come first, since some of ours have the same names.
printf 'export PATH=%q:%q:%q LC_ALL=C\n' "${STRESSASR_KALDI:-/usr}/bin" "$PWD/utils" "$PATH" >path.sh
echo --sample-frequency=8000 >conf/mfcc.conf
{ echo "<sil> SIL"; cat "$dict/words"; } >"$dict/lexicon.txt"
cut -d' ' -f2- "$dict/words" | tr ' ' '\n' | sort -u >"$dict/nonsilence_phones.txt"
echo SIL | tee "$dict/silence_phones.txt" >"$dict/optional_silence.txt"
for name in train_clean train_noise noisy; do # each recording is its own speaker, as it is for us
  mkdir -p "$name"
  cp "$data/$name"/{wav.scp,text} "$name"
  awk '{ print $1, $1 }' "$name/text" | tee "$name/utt2spk" >"$name/spk2utt"
done

# timed NAME SCRIPT runs bash with Kaldi on the path.
timed() { measure "$1" bash -eo pipefail -c ". ./path.sh; $2"; }
features() { echo "steps/make_mfcc.sh --nj 1 $1; steps/compute_cmvn_stats.sh $1"; }
timed kaldi_lang "utils/prepare_lang.sh dict '<sil>' lang_draft lang
  { cut -d' ' -f1 dict/words | sort -u | sed 's/.*/0 1 & &/'; echo 1; } |
    fstcompile --isymbols=lang/words.txt --osymbols=lang/words.txt | fstarcsort >lang/G.fst"
timed kaldi_features "$(features noisy)"
# These are the defaults of Kaldi's steps/decode.sh, which would also spend time on diagnostics.
search="--max-active=7000 --beam=13 --lattice-beam=6 --acoustic-scale=0.083333 --allow-partial=true"
for way in clean noise; do
  timed "kaldi_train_mono_$way" "$(features train_$way); steps/train_mono.sh --nj 1 train_$way lang mono_$way"
  timed "kaldi_train_tri_$way" "steps/align_si.sh --nj 1 train_$way lang mono_$way ali_$way
    steps/train_deltas.sh 300 3000 train_$way lang ali_$way tri_$way"
  for dir in {mono,tri}_$way; do
    timed "kaldi_decode_$dir" "utils/mkgraph.sh lang $dir $dir/graph
      apply-cmvn scp:noisy/cmvn.scp scp:noisy/feats.scp ark:- | add-deltas ark:- ark:- |
        gmm-latgen-faster $search $dir/final.mdl $dir/graph/HCLG.fst ark:- ark:- |
        lattice-best-path --acoustic-scale=0.1 ark:- ark,t:- |
        utils/int2sym.pl -f 2- lang/words.txt >$dir/hyp.txt"
  done
done
