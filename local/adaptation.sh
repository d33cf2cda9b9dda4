# shellcheck shell=bash disable=SC2154
# Sourced by recipes that compare the adaptation `methods`. They have data/train_adapt, data/test and exp/robust.

adapt_by_each_method() {
  for method in $methods; do
    adapt.sh "${jobs[@]}" --method "$method" "$exp/robust" "$data/train_adapt" "$exp/$method"
    decode.sh "${jobs[@]}" "$exp/$method" "$data/test" "$exp/$method/decode"
  done
}

report_each_method() {
  local rows=()
  for method in $methods; do rows+=("robust + $method" "$data/test" "$exp/$method/decode"); done
  rows+=("robust" "$data/test" "$exp/robust/decode")
  make-report --skip-missing --intro="$here/conf/intro.md" "$work" "${rows[@]}"
}
