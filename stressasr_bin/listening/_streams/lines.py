"""The line of JSON that is printed for a file, or for a command of a live stream."""

from collections.abc import Sequence

from stressasr_bin.listening.commands import Command


def _marks(commands: Sequence[Command]) -> dict[str, bool]:
    return {name: True for name in ("is_urgent", "is_wake") if any(getattr(command, name) for command in commands)}


def _described(command: Command) -> dict[str, object]:
    names = "text", "start", "end", "confidence", "intent", "slots", "level", "effort"
    return {name: getattr(command, name) for name in names} | _marks([command])


def line_of(name: str, heard: Sequence[Command], with_rejected: bool) -> dict[str, object]:
    commands = [command for command in heard if not command.rejected]
    words = [{**w._asdict(), "confidence": c.confidence, "style": c.style} for c in commands for w in c.words]
    surest = max(commands, key=lambda command: command.confidence, default=None)
    line: dict[str, object] = {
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
        "effort": surest.effort if surest else None,
        **_marks(commands),
    }
    if len(commands) > 1 and any(command.intent for command in commands):
        line["commands"] = list(map(_described, commands))
    if with_rejected:
        line["rejected"] = [_described(command) | {"cause": command.rejected} for command in heard if command.rejected]
    return line
