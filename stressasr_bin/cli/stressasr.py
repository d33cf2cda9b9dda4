"""The `stressasr` executable, which lists and runs the others."""

import importlib
import os
import sys
from pathlib import Path
from typing import Any

from stressasr_bin import __version__, log

USAGE = """Usage: stressasr <tool> [options] [arguments]

Runs one of the tools below. Each has --help, and all but init and record are also executables of their own.
`stressasr python` runs the interpreter that the tools use.

Example:
  stressasr compute-feats --type=mfcc scp:data/train/wav.scp ark:feats.ark
"""


def tools() -> list[str]:
    found = (path.stem.replace("_", "-") for path in Path(__file__).parent.glob("[a-z]*.py"))
    return sorted(name for name in found if name != "stressasr")


def _entry(name: str) -> Any:
    return importlib.import_module(f"stressasr_bin.cli.{name.replace('-', '_')}").main


def main() -> None:
    name, *arguments = sys.argv[1:] or ["--help"]
    if name in ("--help", "-h"):
        print(USAGE + "\nTools:")
        for each in tools():
            print(f"  {each:24}{_entry(each).__doc__.strip().splitlines()[0]}")
    elif name == "--version":
        print(f"stressasr {__version__}")
    elif name == "python":
        os.execv(sys.executable, [sys.executable, *arguments])
    elif name.replace("_", "-") in tools():
        _entry(name)(arguments)
    else:
        log.error(f"no tool is named {name!r}; `stressasr --help` lists them")
        sys.exit(2)
