import io
import json as jsonlib
import sys
from typing import Annotated, cast

from typer import Argument, Option

from stressasr_bin.cli._arguments import Channel, ModelIn
from stressasr_bin.cli._models import GRAMMAR_HELP
from stressasr_bin.cli._tool import Tally, tool
from stressasr_bin.errors import InputError
from stressasr_bin.kaldi.audio import listen
from stressasr_bin.listening.commands import Command
from stressasr_bin.listening.spotter import Listening
from stressasr_bin.recognizer import Recognizer


def _show(name: str, commands: list[Command], as_json: bool) -> None:
    text = " ".join(command.text for command in commands)
    if not as_json:
        print(f"{name} {text}".rstrip(), flush=True)
        return
    words = [{**w._asdict(), "confidence": c.confidence, "style": c.style} for c in commands for w in c.words]
    surest = max(commands, key=lambda command: command.confidence, default=None)
    record = {
        "file": name,
        "text": text,
        "start": commands[0].start if commands else None,
        "end": commands[-1].end if commands else None,
        "confidence": min((command.confidence for command in commands), default=0.0),
        "style": surest.style if surest else None,
        "words": words,
    }
    print(jsonlib.dumps(record, ensure_ascii=False), flush=True)


@tool
def main(
    model: ModelIn,
    audio: Annotated[list[str], Argument(help="Audio files of any length, or - for a live stream on standard input.")],
    listening: Listening,
    json: Annotated[bool, Option(help="Print lines of JSON, with times in seconds, confidence and style.")] = False,
    grammar: Annotated[str, Option(help=f"{GRAMMAR_HELP} By default, the model's own.")] = "",
    raw_rate: Annotated[int, Option(min=0, help="Take the stream as headerless 16-bit mono at this rate in Hz.")] = 0,
    channel: Channel = -1,
) -> None:
    """Find and print the commands in audio files, or in a live stream.

    A file gets one line, `<file> <words>`. A stream gets a line for each command, as soon as a pause follows it.

    Example:
      recognize exp/robust cab.wav
      arecord -q -f S16_LE -r 16000 --buffer-time=100000 | recognize --json exp/robust -
    """
    stdin = cast(io.BufferedReader, sys.stdin.buffer)
    recognizer = Recognizer(model, grammar, channel, **listening.values())
    with Tally() as tally:
        for name in audio:
            try:
                if name == "-":
                    for command in recognizer.listen(*listen(stdin, channel, raw_rate)):
                        _show(name, [command], json)
                else:
                    _show(name, recognizer.recognize_file(name), json)
                tally.done += 1
            except InputError as problem:
                tally.skip(name, problem)
