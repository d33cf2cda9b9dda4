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

# noisy_set NAME makes $data/NAME, with the endpoints of its words. NAME+ENHANCER is the same after that enhancer.
noisy_set() {
  [[ $made != *"<$1>"* ]] || return 0
  made+="<$1>"
  if [[ $1 == *+* ]]; then
    noisy_set "${1%+*}"
    enhance.sh "${jobs[@]}" --config "$here/papers/${1#*+}.conf" "$data/${1%+*}" "$data/$1"
    cp "$data/${1%+*}"/endpoints.* "$data/$1"
    return
  fi
  local part="test" takes='0[0-4]' noises=white snrs clean=true
  case $1 in
    white) snrs="20 10 0" ;;
    table6) snrs="30 20 10 5 0 -5" ;;
    table7) snrs="20 15 10 5" ;;
    white10) snrs=10 clean=false ;;
    train10) snrs=10 clean=false part=train_ten takes=.. ;;
    vehicle) snrs="10 0" noises=helicopter ;;
    mild) snrs="26 20" takes='0[0-2]' ;;
    machine) snrs=10 takes='0[0-2]' noises="white|chainsaw" ;;
  esac
  subset-data-dir --keep="key=.*_$takes" "$source/$part" "$data/$1_source"
  grep -E "^($noises) " "$source/noise/list" >"$data/$1.noises" || die "$source/noise/list has no $noises"
  add_noise.sh "${jobs[@]}" --snrs "$snrs" --clean "$clean" "$data/$1_source" "$data/$1.noises" "$data/$1"
  stressasr python "$here/papers/endpoints.py" "$data/$1_source" "$data/$1"
}

# cut_words SET makes $data/SET_cut, which holds the words alone, for training.
cut_words() {
  noisy_set "$1"
  subset-data-dir "$data/$1" "$data/$1_cut"
  cp "$data/$1/endpoints.segments" "$data/$1_cut/segments"
}

# hernando_grid prints a row for each order and lifter, in the form of rows.txt.
hernando_grid() {
  local type order lifter options
  for type in lpcc osalpc; do for order in 8 12 16 20; do for lifter in rectangular band-pass slope inverse-deviation; do
    options="compute-feats --lifter=$lifter"
    [ $lifter != inverse-deviation ] || options="train-hmm --inverse-deviation"
    echo "$type$order-$lifter | vehicle | Grid: $type $order $lifter | include static;" \
      "compute-feats --type=$type --lpc-order=$order --num-ceps=$((order > 12 ? order + 1 : 13)); $options"
  done; done; done
}

mkdir -p "$exp/systems"
echo "white white" >"$exp/systems/noises"
cp "$here/papers/static.conf" "$exp/systems"
rows=() made=
while IFS='|' read -r -u 3 name set title lines; do
  [[ $name == [a-z]* ]] || continue
  name=${name// /} set=${set// /} title=${title# } title=${title% }
  system=$name dir=$exp/$name
  [ -z "$lines" ] || system=$exp/systems/$name.conf
  [[ ${lines# } =~ ^=?$ ]] || tr ';' '\n' <<<"$lines" >"$system"
  [[ $title =~ $only ]] || continue
  say "$title"
  noisy_set "$set"
  takes=$source/train_ten endpoints=$data/$set/endpoints.ctm out=$dir/given_$set
  [[ $title != "Found endpoints"* ]] || endpoints='' out=$dir/decode_$set
  if [[ $set == white10* ]]; then cut_words "${set/white/train}" && takes=$data/${set/white/train}_cut; fi
  [[ $made == *"[$name]"* ]] || train.sh "${jobs[@]}" --system "$system" --noises "$exp/systems/noises" "$takes" "$dir"
  made+="[$name]"
  decode.sh "${jobs[@]}" --endpoints "$endpoints" "$dir" "$data/$set" "$out"
  rows+=("$title" "$data/$set" "$out")
done 3< <(sed '/^# The grid/,$d' "$here/papers/rows.txt"; hernando_grid; sed '1,/^# The grid/d' "$here/papers/rows.txt")
[ ${#rows[@]} -gt 0 ] || die "--only: no row of $here/papers/rows.txt matches '$only'"
stressasr python "$here/papers/results.py" --text="$(text_of "$STRESSASR_ROOT/egs/fsdd/papers")" "$work/papers" "${rows[@]}"
