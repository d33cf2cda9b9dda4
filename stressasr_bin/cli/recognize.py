import contextlib
import io
import json as jsonlib
import os
import sys
from typing import Annotated, cast

from typer import Argument, Option

from stressasr_bin.cli._arguments import Channel, ModelIn
from stressasr_bin.cli._listening import Grammar, ListeningOptions, Thresholds
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi import _live
from stressasr_bin.kaldi.audio import listen
from stressasr_bin.kaldi.microphone import record
from stressasr_bin.kaldi.specifiers import is_specifier
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.listening.commands import Command
from stressasr_bin.recognizer import Recognizer


def _described(command: Command) -> dict[str, object]:
    names = "text", "start", "end", "confidence", "intent", "slots", "level"
    return {name: getattr(command, name) for name in names}


def _show(name: str, heard: list[Command], as_json: bool, with_rejected: bool) -> None:
    if not as_json:
        texts = (f"[{command.rejected}: {command.text}]" if command.rejected else command.text for command in heard)
        print(" ".join([name, *texts]), flush=True)
        return
    commands = [command for command in heard if not command.rejected]
    words = [{**w._asdict(), "confidence": c.confidence, "style": c.style} for c in commands for w in c.words]
    surest = max(commands, key=lambda command: command.confidence, default=None)
    record = {
        "file": name,
        "text": " ".join(command.text for command in commands),
        "start": commands[0].start if commands else None,
        "end": commands[-1].end if commands else None,
        "confidence": min((command.confidence for command in commands), default=0.0),
        "style": surest.style if surest else None,
        "words": words,
        "intent": surest.intent if surest else None,
        "slots": surest.slots if surest else {},
        "level": surest.level if surest else None,
    }
    if len(commands) > 1 and any(command.intent for command in commands):
        record["commands"] = list(map(_described, commands))
    if with_rejected:
        record["rejected"] = [
            _described(command) | {"cause": command.rejected} for command in heard if command.rejected
        ]
    print(jsonlib.dumps(record, ensure_ascii=False), flush=True)


@tool
def main(
    model: ModelIn,
    listening: ListeningOptions,
    audio: Annotated[
        list[str] | None,
        Argument(help="Audio files of any length, tables such as scp:wav.scp, or - for a live stream."),
    ] = None,
    json: Annotated[bool, Option(help="Print lines of JSON, with times, confidence, meaning and level.")] = False,
    grammar: Grammar = "",
    raw_rate: Annotated[int, Option(min=0, help="Take audio with no header as 16-bit mono at this rate in Hz.")] = 0,
    thresholds: Thresholds = "",
    mic: Annotated[bool, Option(help="Listen to the microphone until Ctrl-C.")] = False,
    device: Annotated[str, Option(help="The microphone: its number, or part of its name, in list-microphones.")] = "",
    channel: Channel = -1,
    rejected: Annotated[bool, Option(help="Also print what was turned away, with the cause.")] = False,
) -> None:
    """Find and print the commands in audio files, or in a live stream.

    A file gets one line, `<file> <words>`, and so does each key of a table.
    A stream gets a line for each command, as soon as a pause follows it.
    A WAV stream from arecord ends at 2 GB, which is 18.6 hours at 16 kHz. A raw one has no limit.

    Example:
      recognize --json exp/robust cab.wav
      recognize exp/hybrid scp:data/test/wav.scp
      recognize --mic --wake=computer exp/hybrid
      arecord -q -t raw -f S16_LE -r 16000 --buffer-time=100000 | recognize --raw-rate=16000 exp/robust -
    """
    if bool(audio) == (mic or bool(device)):
        raise InputError("give audio files, or - for standard input, or else --mic")
    stdin = cast(io.BufferedReader, sys.stdin.buffer)
    recognizer = Recognizer(model, grammar, channel, thresholds=thresholds, rejected=rejected, **listening.given)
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
