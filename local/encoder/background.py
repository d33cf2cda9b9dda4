"""Makes the background model that the package ships: the encoder's frames in any speech, and in pauses."""

from pathlib import Path

import numpy as np
from sklearn.cluster import MiniBatchKMeans

from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation.augmenter import Augmenter, Surroundings
from stressasr_bin.augmentation.noises import Machinery, curve
from stressasr_bin.cli import tool
from stressasr_bin.dsp.noise import generator
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.features.frontend import speech_blocks
from stressasr_bin.files import atomic_open
from stressasr_bin.kaldi.tables import read_waves

_SPEECH_CENTRES, _PAUSE_CENTRES, _NOISE_CENTRES = 1024, 32, 128
_NOISES = 500  # stretches of noise alone
_SECONDS = 1.6  # taken from each utterance


def _centres(frames: Floats, count: int) -> tuple[Floats, Floats]:
    """The centres, and each frame less its own."""
    clusters = MiniBatchKMeans(count, init="random", batch_size=4096, max_iter=8, n_init=1, random_state=0).fit(frames)
    return clusters.cluster_centers_, frames - clusters.cluster_centers_[clusters.labels_]


def _noises(encoder: Encoder) -> Floats:
    """The frames of made-up noises that swell and fade, in rooms, with nobody speaking."""
    random, length, frames = np.random.default_rng(0), round(_SECONDS * RATE), []
    for _ in range(_NOISES):
        noise = Machinery().draw(length, RATE, random) * np.exp(random.uniform(0, 2) * curve(length, 8, random))
        frames.append(encoder(Augmenter(noise=0).spoil(noise, noise, RATE, Surroundings(), random), RATE))
    return np.concatenate(frames)


@tool
def main(data: Path, background: Path) -> None:
    """From a spoiled stretch of each utterance of DATA, by the tuned encoder that the package has now."""
    encoder, augmenter = Encoder(), Augmenter(copies=1, noise=0.6, stress=0.3)
    speech, pauses = [], []
    for key, (samples, rate) in read_waves(f"data:{data}"):
        length = min(round(_SECONDS * rate), len(samples))
        stretch = samples[generator(key, 0).integers(len(samples) - length + 1) :][:length]
        for copy in augmenter(key, stretch, rate, Surroundings()):
            frames, (before, after) = encoder(copy.samples, rate), (50 * margin // rate for margin in copy.margins)
            speech.append(frames[speech_blocks(copy.dry, rate, copy.margins)[::2][: len(frames)]])
            pauses += [frames[: max(before - 2, 0)], frames[len(frames) - after + 2 :]]
    centres, residuals = _centres(np.concatenate(speech), _SPEECH_CENTRES)
    others = [_centres(np.concatenate(pauses), _PAUSE_CENTRES)[0], _centres(_noises(encoder), _NOISE_CENTRES)[0]]
    with atomic_open(background) as stream:
        np.savez(
            stream,
            speech=centres.astype(np.float16),
            pauses=np.vstack(others).astype(np.float16),
            covariance=(residuals.T @ residuals / len(residuals)).astype(np.float32),
        )


if __name__ == "__main__":
    main()
