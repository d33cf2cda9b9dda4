"""Listens to one stream, or to one list of files, with no option set."""

import time
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
from _blocks import play
from _heard import Given, Hearing
from _scoring import figures_of, outcomes_of
from _sounds import RATE
from _words import ALARMS

from stressasr_bin import Command, Recognizer
from stressasr_bin.kaldi.audio import open_audio
from stressasr_bin.kaldi.maps import read_map


def _given(recording: str, command: Command, at: float) -> Given:
    return Given(
        recording, command.text, command.slots, command.start, command.end, at, command.confidence, command.rejected
    )


def _hear_files(recognizer: Recognizer, data: Path) -> Hearing:
    paths = read_map(data / "wav.scp")
    seconds = {key: (recording := open_audio(path)).length / recording.rate for key, path in paths.items()}
    began = time.process_time()
    commands = [_given(key, c, seconds[key]) for key, path in paths.items() for c in recognizer.recognize_file(path)]
    return Hearing(commands, sum(seconds.values()), time.process_time() - began)


def hear(recognizer: Recognizer, data: Path) -> Hearing:
    if not (data / "segments").exists():
        return _hear_files(recognizer, data)
    stream = recognizer.stream(RATE)
    return play(data, lambda block, at: [_given("stream", command, at) for command in stream.push(block)])


@tool
def main(model: Path, data: Path, folder: Path, details: bool = False, urgent: float = 0) -> None:
    """Write into FOLDER what was heard. With --details, print the figures, and each clip with its rejections too.

    --urgent makes the alarms urgent, with that threshold. -1 leaves it to the model.
    """
    hearing = hear(Recognizer(model, rejected=details, urgent=ALARMS * bool(urgent), urgent_confidence=urgent), data)
    hearing.write(folder)
    if not details:
        return
    outcomes = outcomes_of(data, hearing.commands)
    for outcome in outcomes:
        print(outcome.key, outcome.text, "lost" if not outcome.right else f"kept {outcome.delay or 0:.2f}", sep="\t")
        for command in outcome.commands:
            verdict = command.rejected or ("right" if outcome.is_right(command) else "wrong")
            times = f"{command.start:.2f}–{command.end:.2f}, given at {command.given:.2f}"
            print("", command.text, times, f"{command.confidence:.2f}", verdict, sep="\t")
    kept, wrong, delay = figures_of(outcomes)
    print(f"kept {kept:.1f}, wrong {wrong:.1f}, delay {delay:.2f} s, CPU {hearing.cpu_percent:.1f}%")


if __name__ == "__main__":
    main()
