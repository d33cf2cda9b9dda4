#!/usr/bin/env bash
# Creates .venv and installs the package into it. Does nothing when all is up to date.
#
# Usage: utils/setup.sh [extra]...
# Extras: quality (PESQ and STOI), peers and whisper (for egs/benchmark), rooms (simulates them),
# zeroconf (for serve-wyoming), export (a compiler for export-model --to=web), test, lint.
# PYTHON names the interpreter; the default is python3.
set -euo pipefail
if [[ ${1:-} == -* ]]; then sed -n '2,/^set /s/^# \{0,1\}//p' "$0"; exit; fi
cd "$(dirname "${BASH_SOURCE[0]}")/.."
fail() { echo "ERROR (setup.sh) $*" >&2; exit 1; }

if [ ! -f pyproject.toml ]; then # laid out by `stressasr init`: the package is installed already
  [ -x .tools/stressasr ] || fail "the package that made $PWD is gone: install it and rerun 'stressasr init'"
  [ $# = 0 ] || .tools/stressasr init --install "$(IFS=,; echo "$*")" .
  exit
fi

# The editable install follows Python files; it goes stale with compiled code, dependencies and the set of tools.
state=$({
  pwd -P
  ls stressasr_bin/cli/*.py
  find stressasr_bin \( -name '*.pyx' -o -name '*.px[di]' -o -name '*.[ch]' \) -exec cksum {} + | LC_ALL=C sort
  cat pyproject.toml setup.py
} | cksum)
current() {
  local part
  for part in base "$@"; do [ "$(cat ".venv/installed-$part" 2>/dev/null)" = "$state" ] || return 1; done
}
current "$@" && exit
if command -v flock >/dev/null; then
  exec 9>.venv.lock
  flock 9
  current "$@" && exit
fi

python=${PYTHON:-python3}
"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || fail "needs Python 3.11 or later; set PYTHON to one"
command -v "${CC:-cc}" >/dev/null || command -v gcc >/dev/null || fail "needs a C compiler; install one or set CC"
echo "Installing stressasr into $PWD/.venv; this takes a minute or two." >&2
if [ "$(cat .venv/made-in 2>/dev/null)" != "$(pwd -P)" ]; then # an environment does not survive a move
  "$python" -m venv --clear .venv || fail "cannot create .venv; on Debian, install python3-venv"
  pwd -P >.venv/made-in
fi
extras=$(IFS=,; echo "$*")
if ! .venv/bin/python -m pip install --no-compile --config-settings editable_mode=compat \
  --editable ".${extras:+[$extras]}" >.venv/setup.log 2>&1; then
  tail -n 20 .venv/setup.log >&2
  fail "installation failed; see $PWD/.venv/setup.log"
fi
# Quicker than pip's own byte-compiling, and needed: with PYTHONDONTWRITEBYTECODE, every start would compile anew.
.venv/bin/python -m compileall -qq -j 0 -x '/(tests?|pip|torch|transformers|mypyc?)/' .venv/lib stressasr_bin >/dev/null || true
for part in base "$@"; do echo "$state" >".venv/installed-$part"; done
