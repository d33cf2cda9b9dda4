import contextlib
import io
import json as jsonlib
import sys
from dataclasses import dataclass
from typing import Annotated, cast

from typer import Argument, Option

from stressasr_bin.cli._arguments import Channel, ModelIn
from stressasr_bin.cli._models import GRAMMAR_HELP
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi import _live
from stressasr_bin.kaldi.audio import listen
from stressasr_bin.kaldi.microphone import record
from stressasr_bin.listening.commands import Command
from stressasr_bin.listening.spotter import Listening
from stressasr_bin.options import option
from stressasr_bin.recognizer import Recognizer


@dataclass(frozen=True)
class _Options(Listening):
    min_confidence: float = option(-1.0, "Reject what is less sure, from 0 to 1; -1 leaves it to the model.", high=1)


def _described(command: Command) -> dict[str, object]:
    return {name: getattr(command, name) for name in ("text", "start", "end", "confidence", "intent", "slots")}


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
    listening: _Options,
    audio: Annotated[
        list[str] | None, Argument(help="Audio files of any length, or - for a live stream on standard input.")
    ] = None,
    json: Annotated[bool, Option(help="Print lines of JSON, with times, confidence, intent and slots.")] = False,
    grammar: Annotated[str, Option(help=f"{GRAMMAR_HELP} By default, the model's own.")] = "",
    raw_rate: Annotated[int, Option(min=0, help="Take audio with no header as 16-bit mono at this rate in Hz.")] = 0,
    thresholds: Annotated[str, Option(help="File with lines of a command or intent, and its least confidence.")] = "",
    mic: Annotated[bool, Option(help="Listen to the microphone until Ctrl-C.")] = False,
    device: Annotated[str, Option(help="The microphone: its number, or part of its name, in list-microphones.")] = "",
    channel: Channel = -1,
    rejected: Annotated[bool, Option(help="Also print what was turned away, with the cause.")] = False,
) -> None:
    """Find and print the commands in audio files, or in a live stream.

    A file gets one line, `<file> <words>`. A stream gets a line for each command, as soon as a pause follows it.
    A WAV stream from arecord ends at 2 GB, which is 18.6 hours at 16 kHz. A raw one has no limit.

    Example:
      recognize --json exp/robust cab.wav
      recognize --mic --wake=computer exp/hybrid
      arecord -q -t raw -f S16_LE -r 16000 --buffer-time=100000 | recognize --raw-rate=16000 exp/robust -
    """
    if bool(audio) == (mic or bool(device)):
        raise InputError("give audio files, or - for standard input, or else --mic")
    stdin = cast(io.BufferedReader, sys.stdin.buffer)
    options = {name: value for name, value in listening.values().items() if (name, value) != ("min_confidence", -1)}
    recognizer = Recognizer(model, grammar, channel, thresholds=thresholds, rejected=rejected, **options)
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
                else:
                    _show(name, recognizer.recognize_file(name, raw_rate), json, rejected)
                tally.done += 1
            except InputError as problem:
                tally.skip(name, problem)
