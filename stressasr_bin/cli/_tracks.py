"""The loop of a tool that measures each recording of a table."""

from collections.abc import Callable

from stressasr_bin.arrays import Floats
from stressasr_bin.cli._tool import Tally
from stressasr_bin.errors import UtteranceError
from stressasr_bin.features.grid import row_count
from stressasr_bin.kaldi.audio import Wave
from stressasr_bin.kaldi.objects import MATRIX, Kind
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.kaldi.writer import TableWriter


def measure_each(
    rspecifier: str, wspecifier: str, channel: int, measure: Callable[[str, Wave], Floats], kind: Kind[Floats] = MATRIX
) -> None:
    with TableWriter(wspecifier, kind) as writer, Tally() as tally:
        for key, wave in read_waves(rspecifier, channel, tally.skip):
            with tally.attempt(key):
                if not row_count(len(wave.samples), wave.rate):
                    raise UtteranceError(f"it is too short ({len(wave.samples)} samples)")
                writer.write(key, measure(key, wave))
