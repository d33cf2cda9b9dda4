# shellcheck shell=bash
# Source this file to put the executables, steps/ and utils/ on PATH. It also sets STRESSASR_ROOT.
STRESSASR_ROOT=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]:-$0}")" && pwd)
# `stressasr init` leaves .tools, with links to the executables of the installed package.
if [ -d "$STRESSASR_ROOT/.tools" ]; then
  PATH=$STRESSASR_ROOT/.tools:$PATH
else
  PATH=$STRESSASR_ROOT/.venv/bin:$PATH
fi
export STRESSASR_ROOT PATH=$STRESSASR_ROOT/steps:$STRESSASR_ROOT/utils:$PATH
