import numpy as np
import pytest

from stressasr_bin.dsp.resample import resample
from stressasr_bin.enhancement.declipping import _QUICK, _THOROUGH, _declip, declip

TIMES = np.arange(8000) / 8000
VOWEL = sum(size * np.cos(2 * np.pi * 130 * k * TIMES + k) for k, size in ((1, 2), (3, 3), (4, 4), (12, 1))).astype("f")


@pytest.mark.parametrize("settings", [_QUICK, _THOROUGH])
@pytest.mark.parametrize("rate", [8000, 16000])
def test_a_clipped_vowel_comes_nearer_to_what_it_was(rate, settings):
    clean, clipped = (resample(samples, 8000, rate) for samples in (VOWEL, np.clip(VOWEL, -1.5, 1.5)))
    restored = _declip(clipped, rate, *settings)
    before, after = (1 - np.corrcoef(clean, samples)[0, 1] ** 2 for samples in (clipped, restored))
    assert after < before / (2 if settings == _QUICK else 1.5)


def test_other_sounds_are_left_alone():
    noise = np.random.default_rng(0).normal(size=8000).astype("f")
    for samples in (VOWEL, np.sin(2 * np.pi * 441 * TIMES), noise, 0 * noise, noise[:10], noise[:0]):
        assert declip(samples, 8000) is samples
