"""`python -m stressasr_listen`. It uses argparse, since that package may need nothing more."""

import argparse
import io
import json
import signal
import sys
from collections.abc import Sequence
from typing import cast

from stressasr_bin import log
from stressasr_bin._export.listener import OPTIONS, Recognizer, header_of
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi import _live
from stressasr_bin.kaldi._waves import arriving
from stressasr_bin.listening._streams.lines import line_of
from stressasr_bin.listening.commands import Command

_ABOUT = """Prints what `recognize --json` does. A WAV file gets one line. The name - stands for a live stream on
standard input, which is WAV or raw 16-bit mono, and gets a line for each command."""
_HELP = (
    "reject what is less sure, from 0 to 1",
    "how soon after the wake phrase a command must start",
    "ignore commands so many dB under the wearer's",
    "the wearer's level in dB; 0 learns it",
    "the threshold of the urgent commands",
)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m stressasr_listen", description=_ABOUT)
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--model", default="", metavar="FILE", help="another model.bin than the package's own")
    parser.add_argument(
        "--grammar", "--grammar-file", default="", help="an exported one, or a file from export-grammar"
    )
    parser.add_argument("--raw-rate", type=int, default=0, metavar="HZ", help="the rate of audio with no header")
    parser.add_argument("--channel", type=int, default=-1, metavar="N", help="from 0; by default, the mean of all")
    parser.add_argument("--rejected", action="store_true", help="also print what was turned away, with the cause")
    parser.add_argument("--wake-events", action="store_true", help="also print the wake phrase, as soon as it is heard")
    parser.add_argument("--json", action="store_true", help=argparse.SUPPRESS)
    for name, text in zip(OPTIONS, _HELP, strict=True):
        parser.add_argument(f"--{name.replace('_', '-')}", type=float, metavar="X", help=text)
    return parser


def _hear(recognizer: Recognizer, name: str, given: argparse.Namespace) -> None:
    def show(heard: Sequence[Command]) -> None:
        print(json.dumps(line_of(name, heard, given.rejected), ensure_ascii=False), flush=True)

    if name != "-":
        return show(recognizer.recognize_file(name, given.raw_rate))
    header = header_of(stdin := cast(io.BufferedReader, sys.stdin.buffer), given.raw_rate)
    for command in _live.commands(recognizer.stream, arriving(stdin, header, given.channel), header.rate):
        show([command])


def main() -> int:
    given, done, log.tool = _parser().parse_intermixed_args(), 0, "listen"
    for number in (signal.SIGINT, signal.SIGPIPE):
        signal.signal(number, signal.SIG_DFL)
    options = {name: value for name in OPTIONS if (value := getattr(given, name)) is not None}
    try:
        flags = {"rejected": given.rejected, "wake_events": given.wake_events}
        recognizer = Recognizer(given.model, given.grammar, **flags, **options, channel=given.channel)
    except InputError as problem:
        log.error(str(problem))
        return 1
    for name in given.files:
        try:
            _hear(recognizer, name, given)
            done += 1
        except InputError as problem:
            log.skipped(name, problem)
    return int(not done)
