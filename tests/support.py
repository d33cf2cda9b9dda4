"""What many tests share."""

import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def run(*command, ok=True, stdin=b"", **keywords):
    """Run a tool, or a script such as "steps/train.sh". Gives `.out` and `.err` as text; a traceback always fails."""
    first = str(ROOT / command[0]) if "/" in str(command[0]) else command[0]
    result = subprocess.run([first, *map(str, command[1:])], input=stdin, capture_output=True, **keywords)
    result.out, result.err = (stream.decode(errors="replace") for stream in (result.stdout, result.stderr))
    assert "Traceback" not in result.err, result.err
    assert (result.returncode == 0) == ok, f"exit {result.returncode}: {result.err}"
    return result
