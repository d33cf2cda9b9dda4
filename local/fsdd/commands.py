"""Measures `recognize`: rejection of other words, false commands in noise, and a long recording."""

from pathlib import Path

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.dsp.noise import Mixer, Noise, Recorded, generator
from stressasr_bin.kaldi.maps import read_transcripts
from stressasr_bin.kaldi.stored import read_object
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.recognizer import Recognizer
from stressasr_bin.report.page import Page, Section, Table, Text

RATE = 8000
CLIP = 5 * RATE
METHOD = """From `egs/fsdd/run.sh --stage 7 --stop-stage 7`: `recognize` with the default system, on the test takes.
None of the package's networks is tested here.

*Rejection.* The model knows digits 0–6, and 7–9 are impostors; every word is padded by 0.3 s. A word counts as
accepted if any command is heard in it with at least the given confidence, and a known word only if it is heard right.

*Long recordings.* The model knows all ten digits. The noise is a chain of random 5 s stretches of the ESC-10 helicopter
clips, so it changes abruptly every 5 s. For the speech, all stretches and all words are brought to one level, and the
words stand in random order, 0.5 to 2.5 s apart. The noise alone keeps each clip's own level. The delay runs from a
word's last sample to the last sample read before its answer, with audio arriving every 20 ms.
"""


def equal_error_rate(known: Floats, impostors: Floats) -> float:
    bars = np.concatenate([known, impostors])[:, None]
    return float(np.maximum((known < bars).mean(axis=1), (impostors >= bars).mean(axis=1)).min())


def rejection(model: Path, data: Path, noise: Noise, snr: float) -> list[float]:
    recognizer, vocabulary = Recognizer(model, min_confidence=0), read_object(model, "model").inventory.words
    text, found = read_transcripts(data / "text"), {True: list[float](), False: list[float]()}
    for key, (samples, rate) in read_waves(f"data:{data}"):
        commands = recognizer.recognize(Mixer(pad=0.3, floor=1)(samples, rate, noise, snr, generator(key, 0)), rate)
        known = text[key][0] in vocabulary
        found[known].append(max((c.confidence for c in commands if not known or c.text == text[key][0]), default=-1))
    good, bad = np.array(found[True]), np.array(found[False])
    rates = [float(np.mean(side)) for bar in (0.05, 0.75) for side in (good < bar, bad >= bar)]
    return [100 * rate for rate in (equal_error_rate(good, bad), *rates)]


def chain(noise: Noise, length: int, level: float | None) -> Floats:
    random = generator("chain", 0)
    stretches = [noise.draw(CLIP, RATE, random) for _ in range(length // CLIP + 1)]
    return np.concatenate([part * (level / part.std()) if level else part for part in stretches])[:length]


def long_recording(recognizer: Recognizer, data: Path, noise: Noise) -> list[float]:
    import kaldialign

    text, waves, random = read_transcripts(data / "text"), list(read_waves(f"data:{data}")), generator("order", 0)
    pieces, said = [], []
    for key, (samples, _) in (waves[index] for index in random.permutation(len(waves))):
        pieces += [np.zeros(round(random.uniform(0.5, 2.5) * RATE)), (samples - samples.mean()) * 1000 / samples.std()]
        said.append(text[key][0])
    ends = np.cumsum([len(piece) for piece in pieces])[1::2] / RATE
    audio = np.concatenate([*pieces, np.zeros(RATE)])
    audio += chain(noise, len(audio), 1000 / 10 ** (10 / 20))
    starts, heard, delays = iter(range(0, len(audio), RATE // 50)), [], []
    read = 0

    def block(start: int) -> Floats:
        nonlocal read
        read = start + RATE // 50
        return audio[start:read]

    for command in recognizer.listen(map(block, starts), RATE):
        heard.append(command.text)
        delays.append(read / RATE - ends[np.argmin(np.abs(ends - command.end))])
    wer = 100 * kaldialign.edit_distance(said, heard)["total"] / len(said)
    return [len(audio) / RATE / 60, wer, *np.quantile(delays or [np.nan], [0.5, 0.95]).tolist()]


@tool
def main(seven: Path, ten: Path, data: Path, noises: Path, folder: Path) -> None:
    """SEVEN and TEN are the models of digits 0-6 and 0-9; NOISES lists the helicopter clips."""
    noise, recognizer = Recorded([wave for _, wave in read_waves(f"scp:{noises}")]), Recognizer(ten)
    header = [
        "Condition",
        "Equal error rate",
        *(f"{what} at {bar}" for bar in (0.05, 0.75) for what in ("Missed", "Let in")),
    ]
    rows: list[list[str | float]] = [
        [name, *rejection(seven, data, noise, snr)] for name, snr in (("Clean", np.inf), ("Helicopter, 10 dB", 10))
    ]
    minutes, wer, median, late = long_recording(recognizer, data, noise)
    measures: list[list[str | float]] = [
        [
            "False commands in 10 minutes of helicopter noise",
            len(recognizer.recognize(chain(noise, 600 * RATE, None), RATE)),
        ],
        [f"Word error rate in {minutes:.1f} minutes of digits in that noise at 10 dB (%)", wer],
        ["Delay of the answer, median (s)", median],
        ["Delay of the answer, 95th percentile (s)", late],
    ]
    tables = [Table(header, rows, "Rejection of other words (%)."), Table(["Measure", "Result"], measures, decimals=2)]
    Page("Commands in a stream", [Section("Results", tables), Section("Method", [Text(METHOD)])]).write(folder)
    print(*(table.text() for table in tables), folder / "report.html", sep="\n\n")


if __name__ == "__main__":
    main()
