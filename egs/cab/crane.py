"""A crane's dialogue. Usage: stressasr python egs/cab/crane.py MODEL [RECORDING]

A voice is no substitute for a stop button, and this is no certified safety function.
"""

import sys
from collections.abc import Iterator
from typing import Any

import soundfile

from stressasr_bin import Command, Recognizer


def microphone() -> Iterator[Any]:
    import sounddevice

    with sounddevice.InputStream(samplerate=16000, channels=1) as source:
        while True:
            yield source.read(320)[0]


model, *recording = sys.argv[1:]
recognizer = Recognizer(model, ["<move>"], wake="hello crane", wake_events=True, urgent=["<halt>"])
stream = recognizer.stream(soundfile.info(recording[0]).samplerate if recording else 16000)
asked: Command | None = None  # the move that waits to be confirmed

for block in soundfile.blocks(recording[0], 320) if recording else microphone():
    for command in stream.push(block):
        if command.is_urgent:  # at any time, and with no wake phrase
            print("STOP, shouted" if (command.effort or 0) > 0.6 else "STOP", flush=True)
        elif command.is_wake:
            print("Listening.", flush=True)
        elif command.intent == "move":
            print(f"{command.text}?", flush=True)
        elif asked:
            print(f"Doing it: {asked.slots}" if command.intent == "confirm" else "Cancelled.", flush=True)
        if not command.is_wake:
            asked = command if command.intent == "move" else None
            stream.set_grammar(["<confirm>", "<cancel>"] if asked else ["<move>"])
            if asked:
                stream.wake(6)  # the answer needs no wake phrase
    if asked and not stream.is_awake:
        print("No answer, so it is cancelled.", flush=True)
        asked = None
        stream.set_grammar(["<move>"])
