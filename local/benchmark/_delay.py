"""Times a live stream: how long after its last word each command comes out, with the computing included."""

import time
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np

from stressasr_bin import Recognizer
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.tables import read_waves

_BLOCKS_A_SECOND = 25


@tool
def main(model: Path, data: Path, delays: Path) -> None:
    """The utterances of DATA come one after another, with two seconds of quiet between. They all have one rate."""
    stream, found, now, free, random = None, [], 0.0, 0.0, np.random.default_rng(0)
    for _, (samples, rate) in read_waves(f"data:{data}"):
        stream, size = stream or Recognizer(model).stream(rate), rate // _BLOCKS_A_SECOND
        sound = np.pad(samples, rate) + random.normal(0, 5, len(samples) + 2 * rate)
        for block in np.split(sound, range(size, len(sound), size)):
            now, start = now + len(block) / rate, time.process_time()
            commands = stream.push(block)
            free = max(free, now) + time.process_time() - start  # a block waits for the work on those before it
            found += [free - command.end for command in commands]
    write_text(delays, "".join(f"{delay:.3f}\n" for delay in found))


if __name__ == "__main__":
    main()
