#!/usr/bin/env bash
# Measures how each speaking style differs from neutral: pitch, duration, intensity, formants and the glottal source.
# Writes <out-dir>/report.html, the tables as TSV beside it, and textgrids/ if there are boundaries.
#
# Usage: steps/analyze.sh [options] <data> <out-dir>
# The data directory needs utt2style and utt2spk. Boundaries come from --words and --phones, else from --model, else
# from words.ctm and phones.ctm in the data directory. With none, the tables are for whole utterances.
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../utils/script.sh"

words=""          # CTM file of word boundaries
phones=""         # CTM file of phone boundaries
model=""          # Model directory with which to align the data's text
phone_classes=""  # File of lines such as `aa vowel`, for phones that are not in ARPAbet, SAMPA or the IPA
neutral=neutral   # The style that the others are compared with
unit=auto         # What counts as one observation in the tests: speaker, utterance or auto
normalize=false   # Scale the glottal pulses as Clements et al. do
glottal_config="" # File of options for compute-glottal
channel=-1        # Channel to use, from 0; -1 takes the mean of all
job_options
parse_options 2 "$@"
data=$(absolute "${args[0]}") out=$(absolute "${args[1]}")

split-data-dir --nj=1 --only="utt2style utt2spk" "$data" "$out/log/all" >/dev/null
styles=$(cut -d' ' -f2 "$out/log/all/1/utt2style" | sort -u)
grep -qxF -- "$neutral" <<<"$styles" || die "no utterance is '$neutral'; name one of ${styles//$'\n'/, } with --neutral"
[[ $unit =~ ^(auto|speaker|utterance)$ ]] || die "--unit takes speaker, utterance or auto"
for file in "$words" "$phones" "$phone_classes" "$glottal_config"; do
  [ -z "$file" ] || [ -f "$file" ] || die "$file is not a file"
done

labels=$data
if [ -n "$model" ]; then
  labels=$out/ali
  align.sh --nj "$nj" --cmd "$cmd" "$model" "$data" "$labels"
fi
[ -n "$words" ] || [ ! -s "$labels/words.ctm" ] || words=$labels/words.ctm
[ -n "$phones" ] || [ ! -s "$labels/phones.ctm" ] || phones=$labels/phones.ctm
words=${words:+$(absolute "$words")} phones=${phones:+$(absolute "$phones")}
phone_classes=${phone_classes:+$(absolute "$phone_classes")} glottal_config=${glottal_config:+$(absolute "$glottal_config")}

nj=$(split-data-dir --nj="$nj" --only="" "$data" "$out/log/split")
track() {
  local name=$1
  shift
  run-stage --nj="$nj" --cmd="$cmd" --input="$out/log/split/{JOB}" --input="$glottal_config" \
    --output="$out/log/$name.{JOB}.ark" "$out/log/$name.{JOB}.log" \
    "compute-$name" --channel="$channel" "$@" "data:$out/log/split/{JOB}" "ark:$out/log/$name.{JOB}.ark"
  gather "$out/$name.ark" "$nj" "$out/log/$name.JOB.ark"
}
track pitch
track formants
track glottal ${glottal_config:+"--config=$glottal_config"} --normalize="$normalize" \
  --write-mean-pulse="ark:$out/log/pulse.{JOB}.ark"
gather "$out/pulse.ark" "$nj" "$out/log/pulse.JOB.ark"

inputs=() tables=()
for name in pitch formants glottal pulse; do
  inputs+=(--input="$out/$name.ark") tables+=("ark,s,cs:$out/$name.ark")
done
run-stage --input="$data" "${inputs[@]}" --input="$words" --input="$phones" --input="$phone_classes" \
  --output="$out/report.html" "$out/log/analyze.log" \
  analyze-styles --words="$words" --phones="$phones" --phone-classes="$phone_classes" --neutral="$neutral" \
  --unit="$unit" --channel="$channel" "$data" "${tables[@]}" "$out"
if [ -n "$words$phones" ]; then
  run-stage --input="$data" --input="$words" --input="$phones" --output="$out/textgrids" "$out/log/textgrids.log" \
    ctm-to-textgrid --words="$words" --phones="$phones" "data:$data" "$out/textgrids"
fi
say "Wrote $out/report.html"
