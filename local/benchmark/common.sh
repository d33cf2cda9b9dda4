# shellcheck shell=bash
# Sourced by the benchmark's scripts, after `work` is set.
data=${work:?}/data exp=$work/exp
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

# measure NAME COMMAND... records the command's cost. `repeats` says of how many runs the least counts.
measure() {
  stressasr python -S "$STRESSASR_ROOT/local/benchmark/measure.py" "$exp/cost/$1.json" "${repeats:-1}" "${@:2}"
}
# measure_step NAME STEP... gives the step <exp>/NAME to write to, emptied so that it really runs.
measure_step() {
  rm -rf "${exp:?}/${1:?}"
  measure "$@" "$exp/$1"
}
# measure_peer NAME PEER DATA
measure_peer() { measure "$1" stressasr python "$STRESSASR_ROOT/local/benchmark/peers.py" "$2" "$data/$3" "$exp/$1"; }
lengthen() { stressasr python "$STRESSASR_ROOT/local/benchmark/lengthen.py" "$@"; }
# prepare_corpora DOWNLOADS NAME... runs each corpus's own preparation, into <data>/NAME.
prepare_corpora() {
  local name folder
  for name in "${@:2}"; do
    folder=$(find_corpus "$name" "$1")
    stressasr python "$STRESSASR_ROOT/local/$name/prepare.py" "$folder" "$data/$name"
  done
}
