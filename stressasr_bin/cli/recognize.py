import contextlib
import io
import json as jsonlib
import os
import sys
from typing import Annotated, cast

from typer import Argument, Option

from stressasr_bin.cli._arguments import Channel, ModelIn
from stressasr_bin.cli._listening import Grammar, ListeningOptions, Thresholds, Urgent
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi import _live
from stressasr_bin.kaldi.audio import listen
from stressasr_bin.kaldi.microphone import record
from stressasr_bin.kaldi.specifiers import is_specifier
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.listening._streams.lines import line_of
from stressasr_bin.listening.commands import Command
from stressasr_bin.recognizer import Recognizer


def _shown(command: Command) -> str:
    note = "woken" if command.is_wake else command.rejected
    return f"[{note}: {command.text}]" if note else command.text


def _show(name: str, heard: list[Command], as_json: bool, with_rejected: bool) -> None:
    if as_json:
        print(jsonlib.dumps(line_of(name, heard, with_rejected), ensure_ascii=False), flush=True)
    else:
        print(" ".join([name, *map(_shown, heard)]), flush=True)


@tool
def main(
    model: ModelIn,
    listening: ListeningOptions,
    audio: Annotated[
        list[str] | None,
        Argument(help="Audio files of any length, tables such as scp:wav.scp, or - for a live stream."),
    ] = None,
    json: Annotated[
        bool, Option(help="Print lines of JSON, with times, confidence, meaning, level and effort.")
    ] = False,
    grammar: Grammar = "",
    raw_rate: Annotated[int, Option(min=0, help="Take audio with no header as 16-bit mono at this rate in Hz.")] = 0,
    thresholds: Thresholds = "",
    mic: Annotated[bool, Option(help="Listen to the microphone until Ctrl-C.")] = False,
    device: Annotated[str, Option(help="The microphone: its number, or part of its name, in list-microphones.")] = "",
    channel: Channel = -1,
    rejected: Annotated[bool, Option(help="Also print what was turned away, with the cause.")] = False,
    urgent: Urgent = None,
    wake_events: Annotated[bool, Option(help="Also print the wake phrase, as soon as it is heard.")] = False,
    keep: Annotated[str, Option(help="A folder in which each command and rejection is kept as a clip.")] = "",
    keep_megabytes: Annotated[float, Option(help="The most that this folder may hold.")] = 200,
) -> None:
    """Find and print the commands in audio files, or in a live stream.

    A file gets one line, `<file> <words>`, and so does each key of a table.
    A stream gets a line for each command, as soon as a pause follows it.
    A WAV stream from arecord ends at 2 GB, which is 18.6 hours at 16 kHz. A raw one has no limit.

    Example:
      recognize --json exp/robust cab.wav
      recognize exp/hybrid scp:data/test/wav.scp
      recognize --mic --wake=computer --urgent=stop exp/hybrid
      arecord -q -t raw -f S16_LE -r 16000 --buffer-time=100000 | recognize --raw-rate=16000 exp/robust -
    """
    if bool(audio) == (mic or bool(device)):
        raise InputError("give audio files, or - for standard input, or else --mic")
    stdin = cast(io.BufferedReader, sys.stdin.buffer)
    recognizer = Recognizer(
        model,
        grammar,
        channel,
        thresholds=thresholds,
        rejected=rejected,
        urgent=urgent or (),
        wake_events=wake_events,
        keep=keep,
        keep_megabytes=keep_megabytes,
        **listening.given,
    )
    if not audio:
        with contextlib.suppress(KeyboardInterrupt):
            for command in _live.commands(recognizer.stream, *record(device, channel)):
                _show("-", [command], json, rejected)
        return
    with Tally() as tally:
        for name in audio:
            try:
                if name == "-":
                    for command in _live.commands(recognizer.stream, *listen(stdin, channel, raw_rate)):
                        _show(name, [command], json, rejected)
                elif is_specifier(name) and not os.path.exists(name):
                    for key, wave in read_waves(name, channel, tally.skip):
                        with tally.attempt(key):
                            _show(key, recognizer._recognize_wave(*wave), json, rejected)
                    continue
                else:
                    _show(name, recognizer.recognize_file(name, raw_rate), json, rejected)
                tally.done += 1
            except InputError as problem:
                tally.skip(name, problem)
