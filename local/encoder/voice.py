"""Trains the small network that tells a voice from other sounds, on the encoder's frames."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sklearn.neural_network import MLPClassifier

from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation.augmenter import Augmenter, Surroundings
from stressasr_bin.augmentation.noises import Machinery, coloured, curve
from stressasr_bin.cli import tool
from stressasr_bin.features.encoder.feature import STEP, Encoder
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.files import atomic_open
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.listening.verifier import in_context

_HIDDEN = 64
_SECONDS = (0.2, 0.9)  # the length of an example. Speech is cut as short as the other sounds, or length would tell
_LOUD = 0.1  # the share of an example's greatest amplitude from which a frame is learnt
_HUMAN = (b"aah", b"ahh", b"ooh", b"doo", b"choir", b"vox", b"voice", b"scream")  # in the names of samples
_EFFECT_WEIGHT = 8  # the sound effects are few beside the instruments, and more like what a room holds


def _soundfont(path: Path) -> Iterator[tuple[Floats, int]]:
    """The samples of an SF2 file with their rates, except those of the human voice."""
    data = path.read_bytes()
    samples, headers = data.index(b"smpl") + 8, data.rindex(b"shdr") + 4
    (size,) = struct.unpack_from("<I", data, headers)
    for name, start, end, rate in struct.iter_unpack("<20sII8xI6x", data[headers + 4 : headers + 4 + size]):
        if rate and end - start > rate / 20 and not any(word in name.lower() for word in _HUMAN):
            yield np.frombuffer(data, "<i2", end - start, samples + 2 * start).astype(np.float32), rate


def _cut(sound: Floats, random: np.random.Generator, from_start: bool = False) -> Floats:
    length = min(round(random.uniform(*_SECONDS) * RATE), len(sound))
    starts = random.integers(len(sound) - length + 1, size=2)
    start = 0 if from_start else max(starts, key=lambda start: sound[start : start + length].std())
    rise, fall = random.uniform(0.002, 0.05) * RATE, random.uniform(0.02, 0.15) * RATE
    envelope = np.minimum(np.minimum(np.arange(1, length + 1) / rise, np.arange(length, 0, -1) / fall), 1)
    return (sound[start : start + length] * envelope).astype(np.float32)


def _other(samples: Floats, rate: int, random: np.random.Generator) -> Floats:
    """A sample at a pitch that glides, with resonances and a swell, as the cry of an animal or a hinge has."""
    glide = random.uniform(-0.6, 0.4) + random.uniform(0, 0.5) ** 2 * curve(2 * RATE, random.uniform(4, 16), random)
    times = np.cumsum(np.exp(glide)) * rate / RATE
    sound = np.interp(times[times < len(samples)], np.arange(len(samples)), samples)
    sound = sound if random.random() < 0.8 else Machinery().draw(RATE, RATE, random)
    sound = coloured(sound, RATE, random.uniform(-2, 2), random.uniform(0, 9), random)
    sound *= np.exp(random.uniform(0, 1.2) * curve(len(sound), random.uniform(3, 12) * len(sound) / RATE, random))
    return _cut(sound, random, from_start=random.random() < 0.6)


@tool
def main(data: Path, instruments: Path, effects: Path, network: Path, examples: int = 10_000) -> None:
    """From so many EXAMPLES of the speech of DATA, and as many of the sounds in the two SF2 files."""
    random, encoder = np.random.default_rng(0), Encoder()
    speech = [samples for _, (samples, _) in read_waves(f"data:{data}")]
    sounds = [*_soundfont(instruments), *list(_soundfont(effects)) * _EFFECT_WEIGHT]
    rows: list[Floats] = []
    for number in range(2 * examples):
        if is_voice := number % 2:
            sound = _cut(speech[random.integers(len(speech))], random)
        else:
            sound = _other(*sounds[random.integers(len(sounds))], random)
        augmenter = Augmenter(copies=1, stress=0.5 * is_voice, noise=0.6, min_snr=0, clipping=0.15)
        (copy,) = augmenter(str(number), sound, RATE, Surroundings())
        frames = in_context(encoder(copy.samples, RATE))
        levels = copy.dry[: len(frames) * STEP].reshape(-1, STEP).std(axis=1)
        rows.append(frames[levels > _LOUD * levels.max()][::2])
    labels = np.concatenate([np.full(len(part), number % 2) for number, part in enumerate(rows)])
    fitted = MLPClassifier((_HIDDEN,), alpha=0.1, batch_size=256, max_iter=10, random_state=0)
    fitted.fit(np.concatenate(rows), labels)
    layers = (np.vstack(pair).astype(np.float16) for pair in zip(fitted.coefs_, fitted.intercepts_, strict=True))
    with atomic_open(network) as stream:
        np.savez(stream, **dict(zip(("hidden", "output"), layers, strict=True)))  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
