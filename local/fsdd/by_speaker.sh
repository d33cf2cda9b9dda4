#!/usr/bin/env bash
# Tests each speaker on a model of their own, in <dir>/<speaker>.
#
# Usage: local/fsdd/by_speaker.sh [options] <train-data> <test-data> <dir>
# shellcheck source=utils/script.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../utils/script.sh"

system=robust  # As for steps/train.sh
others=false   # Train on everyone but the speaker, and not on the speaker alone
nj=$(cores)    # Number of speakers at a time
cmd=run-local  # Launcher of the jobs
parse_options 3 "$@"
train=${args[0]} test=${args[1]} rule=--keep
! $others || rule=--drop

one_speaker() {
  subset-data-dir "$rule=utt2spk=$1" "$train" "$2/train"
  subset-data-dir --keep="utt2spk=$1" "$test" "$2/test"
  train.sh --system "$system" --nj 1 --cmd "$cmd" "$2/train" "$2"
  decode.sh --nj 1 --cmd "$cmd" "$2" "$2/test" "$2/decode"
}
while read -r speaker _; do
  side_by_side "$nj" one_speaker "$speaker" "${args[2]}/$speaker"
done <"$test/spk2utt"
wait_for_all
