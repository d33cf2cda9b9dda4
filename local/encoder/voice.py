"""Trains the small network that tells a voice from other sounds, on the encoder's frames."""

from pathlib import Path

import numpy as np
from sklearn.neural_network import MLPClassifier
from sounds import cut, other, read_sounds

from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation.augmenter import Augmenter, Surroundings
from stressasr_bin.cli import tool
from stressasr_bin.features.encoder.feature import STEP, Encoder
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.files import atomic_open
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.listening._verifier import in_context

_HIDDEN = 64
_LOUD = 0.1  # the share of an example's greatest amplitude from which a frame is learnt


@tool
def main(data: Path, instruments: Path, effects: Path, network: Path, examples: int = 10_000) -> None:
    """From so many EXAMPLES of the speech of DATA, and as many of the sounds in the two SF2 files."""
    random, encoder = np.random.default_rng(0), Encoder()
    speech = [samples for _, (samples, _) in read_waves(f"data:{data}")]
    sounds = read_sounds(instruments, effects)
    rows: list[Floats] = []
    for number in range(2 * examples):
        is_voice = number % 2
        sound = cut(speech[random.integers(len(speech))], random) if is_voice else other(sounds, random)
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
