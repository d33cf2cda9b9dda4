"""Does what `recognize` does on each utterance of a data directory, and keeps every confidence for the reports."""

import time
from pathlib import Path
from typing import Any

from stressasr_bin import Model, Recognizer
from stressasr_bin.cli import Tally, tool
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.report.listening import Heard, Listened

_BLOCKS_A_SECOND = 25


@tool
def main(model: Path, data: Path, folder: Path, live: bool = False, ignore_fainter: float = 0) -> None:
    """Write into FOLDER what was heard. With --live the audio comes in small blocks, and each delay is known.

    If DATA has a file utt2expected, the grammar is narrowed for each utterance to the one command that it names.
    """
    expected = read_map(data / "utt2expected") if (data / "utt2expected").exists() else {}
    trained = Model.load(model)
    # Only commands that pass the threshold may teach it the wearer's level.
    options: dict[str, Any] = {"ignore_fainter": ignore_fainter} if ignore_fainter else {"min_confidence": 0}
    recognizer, heard, seconds = Recognizer(trained, **options), [], 0.0
    with Tally() as tally:
        for key, (samples, rate) in read_waves(f"data:{data}", -1, tally.skip):
            with tally.attempt(key):
                recognizer = Recognizer(trained, [expected[key]], **options) if expected else recognizer
                length, size = len(samples) / rate, rate // _BLOCKS_A_SECOND
                if live:
                    stream, ends = recognizer.stream(rate), range(size, len(samples) + size, size)
                    found = [(end / rate, c) for end in ends for c in stream.push(samples[end - size : end])]
                    found += [(length, command) for command in stream.flush()]
                else:
                    found = [(length, command) for command in recognizer.recognize(samples, rate)]
                heard += [Heard(key, c.start, c.end, given, c.confidence, c.text) for given, c in found]
                seconds += length
    Listened(data, heard, Recognizer(trained).threshold, seconds, time.process_time()).write(folder)


if __name__ == "__main__":
    main()
