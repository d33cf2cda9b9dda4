"""Writes where each word of a noisy data directory lies, by the energy of its clean recording."""

from pathlib import Path

import numpy as np

from stressasr_bin.cli import tool
from stressasr_bin.features.frontend import speech_blocks
from stressasr_bin.files import write_text
from stressasr_bin.kaldi.ctm import Interval, format_ctm
from stressasr_bin.kaldi.maps import read_map, write_map
from stressasr_bin.kaldi.tables import read_waves


@tool
def main(clean: Path, noisy: Path, pad: float = 0.3) -> None:
    """Write NOISY/endpoints.ctm, which names no word, and the same times as NOISY/endpoints.segments."""
    blocks = {key: np.flatnonzero(speech_blocks(*wave)) for key, wave in read_waves(f"data:{clean}")}
    words = {
        key: Interval("word", pad + blocks[source][0] / 100, pad + (blocks[source][-1] + 1) / 100)
        for key, source in read_map(noisy / "utt2uniq").items()
    }
    write_text(noisy / "endpoints.ctm", "".join(format_ctm(key, [word]) for key, word in words.items()))
    write_map(noisy / "endpoints.segments", {key: f"{key} {w.start:.2f} {w.end:.2f}" for key, w in words.items()})


if __name__ == "__main__":
    main()
