"""A picker's dialogue. Usage: stressasr python egs/picking/dialogue.py MODEL [RECORDING]"""

import sys
from collections.abc import Iterator, Sequence
from typing import Any

import soundfile

from stressasr_bin import Command, Recognizer

AISLES = {"four": ["batteries", "light bulbs", "padlocks"], "nine": ["safety goggles", "work gloves", "ladders"]}
ORDER = [("four", "07", 3, "light bulbs"), ("nine", "52", 12, "work gloves")]  # aisle, check digits, count, product


def microphone() -> Iterator[Any]:
    import sounddevice

    with sounddevice.InputStream(samplerate=16000, channels=1) as source:
        while True:
            yield source.read(800)[0]


model, *recording = sys.argv[1:]
stream = Recognizer(model).stream(soundfile.info(recording[0]).samplerate if recording else 16000)
blocks = soundfile.blocks(recording[0], 800) if recording else microphone()
commands = (command for block in blocks for command in stream.push(block))


def ask(prompt: str, rule: str, others: Sequence[str] = ("again", "rest")) -> Command:
    """Listens for that rule, and for those that may come at any time."""
    while True:
        print(prompt, flush=True)
        stream.set_grammar([f"<{name}>" for name in (rule, *others)])
        command = next(commands, None) or sys.exit("The recording ended before the order did.")
        print(f"  > {command.text}", flush=True)
        if command.intent == rule:
            return command
        if command.intent == "rest":
            ask("Resting. Say 'hello warehouse' to go on.", "wake", others=())


ask("Say 'hello warehouse' to start.", "wake", others=())
for aisle, digits, count, product in ORDER:
    stream.set_slot("product", AISLES[aisle])  # the model has never met these words
    while ask(f"Go to aisle {aisle}, and read the check digits.", "check").slots["digits"] != digits:
        print("That is another shelf.")
    while ask(f"Pick {count} {product}.", "pick").slots != {"count": count, "product": product}:
        print("That is not on the order.")
print("The order is complete.")
