import numpy as np
import pytest
import soundfile


@pytest.fixture(scope="session")
def said(corpus):
    """`said("270")` is those digits in a row, at 8 kHz, between pauses. A space is 0.4 s more of pause."""

    def read(figures, speaker="jackson"):
        paths = (corpus("fsdd") / "recordings" / f"{f}_{speaker}_2.wav" for f in figures)
        words = [np.zeros(2600) if " " in path.name else soundfile.read(path)[0] for path in paths]
        joined = np.pad(np.concatenate([np.pad(0.5 * word / (abs(word).max() or 1), 300) for word in words]), 4000)
        return joined + np.random.default_rng(0).normal(0, 3e-4, len(joined))

    return read
