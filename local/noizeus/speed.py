"""Times the methods on audio in memory, so that start-up and files do not count."""

import importlib.util
import time
from collections.abc import Callable
from pathlib import Path

from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.enhancement.base import ENHANCERS
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.report.tsv import write_tsv


@tool
def main(data: Path, table: Path) -> None:
    """Write the seconds of DATA's audio that each method does in a second of CPU time, as the best of three runs."""
    waves = [wave for _, wave in read_waves(f"data:{data}")][::8]
    names = ("presence", "boll", "lim-oppenheim", "hansen-clements")
    methods: dict[str, Callable[[Floats, int], Floats]] = {name: ENHANCERS.load(name)() for name in names}
    if importlib.util.find_spec("logmmse"):
        methods["logmmse"] = importlib.import_module("peer").logmmse
    least = dict.fromkeys(methods, float("inf"))
    for name, method in [*methods.items()] * 3:
        start = time.process_time()
        for wave in waves:
            method(*wave)
        least[name] = min(least[name], time.process_time() - start)
    seconds = sum(len(wave.samples) / wave.rate for wave in waves)
    write_tsv(table, ["method", "speed"], [(name, seconds / spent) for name, spent in least.items()])


if __name__ == "__main__":
    main()
