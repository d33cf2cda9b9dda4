"""Times the trackers on every fifth utterance."""

import itertools
import time
from collections.abc import Callable
from pathlib import Path

from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.features.formants import Formants
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.report.tsv import write_tsv
from stressasr_bin.stress.analysis.glottal import Glottal

_TRACKERS: dict[str, Callable[[Floats, int], object]] = {
    "pitch": Pitch(),
    "formants, with the pitch": Formants(),
    "glottal source, with the pitch": lambda samples, rate: Glottal()(samples, rate, Pitch()(samples, rate)[:, 0]),
}


@tool
def main(data: Path, table: Path) -> None:
    """Write the seconds of audio for each second of CPU time to TABLE."""
    waves = [wave for _, wave in itertools.islice(read_waves(f"data:{data}"), 0, None, 5)]
    seconds, rows = sum(len(samples) / rate for samples, rate in waves), []
    for name, tracker in _TRACKERS.items():
        start = time.process_time()
        for wave in waves:
            tracker(*wave)
        rows.append([name, round(seconds / (time.process_time() - start))])
    write_tsv(table, ["", "× real time"], rows)


if __name__ == "__main__":
    main()
