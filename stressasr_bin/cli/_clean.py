"""Finding the clean recording that a noisy or processed one was made from."""

from pathlib import Path

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.resample import resample_noting
from stressasr_bin.kaldi.audio import WAVE, Wave, mono, read_audio
from stressasr_bin.kaldi.maps import read_map
from stressasr_bin.kaldi.specifiers import is_specifier
from stressasr_bin.kaldi.tables import RandomAccess

UTT2UNIQ_HELP = "Lines of `key clean-key`, where the clean table has other keys."


class CleanSpeech:
    """A table, or one plain file."""

    def __init__(self, source: str, utt2uniq: Path | None, channel: int) -> None:
        self._source = RandomAccess(source, WAVE) if is_specifier(source) else read_audio(source, channel)
        self._origins, self._name, self._channel = read_map(utt2uniq) if utt2uniq else {}, Path(source).stem, channel

    def origin(self, key: str) -> str:
        """The key of the clean recording."""
        return self._origins.get(key, key if isinstance(self._source, RandomAccess) else self._name)

    def at(self, key: str, rate: int) -> Floats:
        if isinstance(self._source, Wave):
            return resample_noting(*self._source, rate)
        samples, own_rate = self._source[self.origin(key)]
        return resample_noting(mono(samples, self._channel), own_rate, rate)
