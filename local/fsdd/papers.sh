#!/usr/bin/env bash
# Runs each paper's own comparison on the digits, and all systems side by side, into <work>/papers.
# <work>/data is that of egs/fsdd/run.sh after stage 0. The rows are listed in local/fsdd/papers/rows.txt.
#
# Usage: local/fsdd/papers.sh [options] <work>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"
here=$STRESSASR_ROOT/local/fsdd

only=.         # Run only the rows whose `group: row` matches this regular expression
job_options
parse_options 1 "$@"
work=$(absolute "${args[0]}")
source=$work/data data=$work/papers/data exp=$work/papers/exp jobs=(--nj "$nj" --cmd "$cmd")
[ -f "$source/noise/list" ] || die "$source/noise/list is missing: run stage 0 of egs/fsdd/run.sh first"

# test_set NAME makes $data/NAME.
test_set() {
  local takes=0-4 noises=white snrs clean=true
  case $1 in
    white) snrs="20 10 0" ;;
    white10) snrs=10 clean=false ;;
    vehicle) snrs="10 0" noises=helicopter ;;
    mild) snrs=20 takes=0-2 ;;
    machine) snrs=10 takes=0-2 noises="white|chainsaw" ;;
  esac
  subset-data-dir --keep="key=.*_0[$takes]" "$source/test" "$data/$1_source"
  grep -E "^($noises) " "$source/noise/list" >"$data/$1.noises" || die "$source/noise/list has no $noises"
  add_noise.sh "${jobs[@]}" --snrs "$snrs" --clean "$clean" "$data/$1_source" "$data/$1.noises" "$data/$1"
}

mkdir -p "$exp/systems"
echo "white white" >"$exp/systems/noises"
rows=() made=
while IFS='|' read -r -u 3 name set title lines; do
  name=${name// /} set=${set// /} title=${title# } title=${title% }
  system=$name dir=$exp/$name
  [ -z "$lines" ] || { system=$exp/systems/$name.conf && tr ';' '\n' <<<"$lines" >"$system"; }
  [[ $title =~ $only ]] || continue
  say "$title"
  [[ $made == *"<$set>"* ]] || { test_set "$set"; made+="<$set>"; }
  if [ "$name" = prefest-dp ]; then
    "$here/by_speaker.sh" "${jobs[@]}" --system "$system" "$source/train_ten" "$data/$set" "$dir"
    for own in "$dir"/*/; do rows+=("$title" "$own/test" "$own/decode"); done
  else
    train.sh "${jobs[@]}" --system "$system" --noises "$exp/systems/noises" "$source/train_ten" "$dir"
    decode.sh "${jobs[@]}" "$dir" "$data/$set" "$dir/decode_$set"
    rows+=("$title" "$data/$set" "$dir/decode_$set")
  fi
done 3< <(grep '^[a-z]' "$here/papers/rows.txt")
[ ${#rows[@]} -gt 0 ] || die "--only: no row of $here/papers/rows.txt matches '$only'"
stressasr python "$here/papers/results.py" "$work/papers" "${rows[@]}"
