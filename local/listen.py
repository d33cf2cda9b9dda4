"""Does what `recognize` does with its default threshold, on each utterance of a data directory, for `make-report`."""

import time
from pathlib import Path

from stressasr_bin import Recognizer
from stressasr_bin.cli import Tally, tool
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.maps import write_map
from stressasr_bin.kaldi.tables import read_waves


@tool
def main(model: Path, data: Path, folder: Path) -> None:
    """Write hyp.txt and speed.txt into FOLDER."""
    recognizer, heard, seconds = Recognizer(model), {}, 0.0
    with Tally() as tally:
        for key, wave in read_waves(f"data:{data}", -1, tally.skip):
            with tally.attempt(key):
                heard[key] = " ".join(command.text for command in recognizer.recognize(*wave))
                seconds += len(wave.samples) / wave.rate
    write_map(folder / "hyp.txt", heard)
    write_text(folder / "speed.txt", f"{seconds:.3f} {time.process_time():.3f}\n")


if __name__ == "__main__":
    main()
