"""pocketsphinx's keyword search for the alarms, on a live stream or on files."""

import tempfile
import time
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
from _blocks import play
from _heard import Given, Hearing
from _sounds import RATE, load
from _words import ALARMS
from pocketsphinx import Decoder

from stressasr_bin.arrays import Floats
from stressasr_bin.kaldi import wav
from stressasr_bin.kaldi.maps import read_map

_WORD_SECONDS = 0.5  # that a word is taken to last. It only decides the clip to which the word belongs


class KeywordSearch:
    def __init__(self, exponent: int) -> None:
        with tempfile.NamedTemporaryFile("w") as words:
            words.write("".join(f"{word} /1e{exponent}/\n" for word in ALARMS))
            words.flush()
            self._decoder = Decoder(lm=None, kws=words.name, samprate=RATE, loglevel="FATAL")
        self._decoder.start_utt()

    def _start_again(self) -> None:
        self._decoder.end_utt()
        self._decoder.start_utt()

    def push(self, block: Floats, at: float, recording: str = "stream") -> list[Given]:
        self._decoder.process_raw(wav.pcm(block * 32768))
        if not ((best := self._decoder.hyp()) and best.hypstr):
            return []
        self._start_again()
        return [Given(recording, best.hypstr.split()[0], {}, at - _WORD_SECONDS, at, at, 1)]

    def hear_files(self, data: Path) -> Hearing:
        commands, seconds, began = [], 0.0, time.process_time()
        for key, path in read_map(data / "wav.scp").items():
            samples = load(Path(path))
            seconds += len(samples) / RATE
            commands += [one for at in range(0, len(samples), 640) for one in self.push(samples[at : at + 640], 0, key)]
            self._start_again()
        return Hearing(commands, seconds, time.process_time() - began)


@tool
def main(data: Path, folder: Path, exponent: int = 0) -> None:
    """Write into FOLDER what was heard, as _listen.py does. The threshold is 10 to the power of --exponent."""
    search = KeywordSearch(exponent)
    (play(data, search.push) if (data / "segments").exists() else search.hear_files(data)).write(folder)


if __name__ == "__main__":
    main()
