#!/usr/bin/env bash
# Runs each paper's own comparison on the digits, and all systems side by side, into <work>/papers.
# <work>/data is that of egs/fsdd/run.sh after stage 0. The rows are listed in local/fsdd/papers/rows.txt.
#
# Usage: local/fsdd/papers.sh [options] <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/local/fsdd

only=.         # Run only the rows whose `group: row` matches this regular expression
nj=$(cores)    # Number of jobs; by default one for each core
cmd=run-local  # Launcher of the jobs
parse_options 1 "$@"
work=$(absolute "${args[0]}")
source=$work/data data=$work/papers/data exp=$work/papers/exp jobs=(--nj "$nj" --cmd "$cmd")
[ -f "$source/noise/list" ] || die "$source/noise/list is missing: run stage 0 of egs/fsdd/run.sh first"

# test_set NAME DATA NOISES OPTION... adds the noises whose names match the pattern NOISES.
test_set() {
  grep -E "^($3) " "$source/noise/list" >"$data/$1.noises"
  add_noise.sh "${jobs[@]}" "${@:4}" "$2" "$data/$1.noises" "$data/$1"
}
subset-data-dir --keep='key=.*_0[0-2]' "$source/test" "$data/three_takes"
test_set white "$source/test" white --snrs "20 10 0"
test_set white10 "$source/test" white --snrs 10 --clean false
test_set vehicle "$source/test" helicopter --snrs "10 0"
test_set mild "$data/three_takes" white --snrs 20
test_set machine "$data/three_takes" "white|chainsaw" --snrs 10

mkdir -p "$exp/systems"
cp "$STRESSASR_ROOT"/steps/systems/*.conf "$exp/systems"
rows=()
while IFS='|' read -r -u 3 name set title lines; do
  name=${name// /} set=${set// /} title=${title# } title=${title% }
  system=$exp/systems/$name.conf dir=$exp/$name
  [ -z "$lines" ] || tr ';' '\n' <<<"$lines" >"$system"
  [[ $title =~ $only ]] || continue
  say "$title"
  if [ "$name" = prefest-dp ]; then
    "$here/by_speaker.sh" "${jobs[@]}" --system "$system" "$source/train_ten" "$data/$set" "$dir"
    for own in "$dir"/*/; do rows+=("$title" "$own/test" "$own/decode"); done
  else
    train.sh "${jobs[@]}" --system "$system" --noises "$data/white.noises" "$source/train_ten" "$dir"
    decode.sh "${jobs[@]}" "$dir" "$data/$set" "$dir/decode_$set"
    rows+=("$title" "$data/$set" "$dir/decode_$set")
  fi
done 3< <(grep '^[a-z]' "$here/papers/rows.txt")
[ ${#rows[@]} -gt 0 ] || die "--only: no row of $here/papers/rows.txt matches '$only'"
stressasr python "$here/papers/results.py" "$work/papers" "${rows[@]}"
