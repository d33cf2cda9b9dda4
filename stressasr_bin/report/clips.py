"""A recording for a page: its spectrogram, and the sound itself."""

import io
from collections.abc import Sequence

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.framing import fft_size, frames, pre_emphasise, window
from stressasr_bin.dsp.resample import resample
from stressasr_bin.report.page import Clip

# These keep a page small.
_MAX_SECONDS = 15
_MAX_RATE = 16000
_COLUMNS = 320
_SHADES = 48

_RANGE_DB = 60


def spectrogram(samples: Floats, rate: int) -> Floats:
    """Levels from 0 to 1 over the top 60 dB, with time across and the highest frequency in the first row."""
    length = max(round(0.016 * rate), 4)
    shift = max(len(samples) // _COLUMNS, length // 8, 1)
    cut = frames(np.pad(pre_emphasise(samples, 0.9), (length // 2, length - length // 2)), length, shift)
    power = np.abs(np.fft.rfft(cut * window("hanning", length), max(fft_size(length), 256))) ** 2
    relative = np.maximum(power / max(power.max(), 1e-20), 10 ** (-_RANGE_DB / 10))
    return (1 + 10 * np.log10(relative) / _RANGE_DB).T[::-1]


def _png(levels: Floats) -> bytes:
    from matplotlib import colormaps
    from PIL import Image

    image = Image.fromarray(np.ascontiguousarray(np.rint(levels * (_SHADES - 1)), np.uint8))
    image.putpalette(colormaps["magma"](np.linspace(0, 1, _SHADES), bytes=True)[:, :3].tobytes())
    image.save(png := io.BytesIO(), "png")
    return png.getvalue()


def clip(
    title: str, samples: Floats, rate: int, note: str = "", labels: Sequence[tuple[float, float, str]] = ()
) -> Clip:
    """The first 15 s, at a level fit for listening. `labels` are (start, end, text) in seconds, such as phones."""
    import soundfile

    sound = resample(np.nan_to_num(samples[: _MAX_SECONDS * rate]), rate, min(rate, _MAX_RATE))
    rate = min(rate, _MAX_RATE)
    sound = sound - sound.mean() if len(sound) else np.zeros(1)
    sound = 0.7 * sound / max(np.abs(sound).max(), 1e-10)
    soundfile.write(wav := io.BytesIO(), sound, rate, "PCM_16", format="WAV")
    return Clip(title, note, _png(spectrogram(sound, rate)), wav.getvalue(), len(sound) / rate, rate / 2, labels)
