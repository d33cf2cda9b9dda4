import pytest
import soundfile
from support import DIGITS


@pytest.fixture(scope="session")
def digit(corpus):
    def read(word, take=20, speaker="theo"):
        samples = soundfile.read(corpus("fsdd") / "recordings" / f"{DIGITS.index(word)}_{speaker}_{take}.wav")[0]
        return (samples * 2000 / samples.std()).astype("f")

    return read
