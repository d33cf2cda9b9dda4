"""Makes the background model that the package ships: the encoder's frames in any speech, and in pauses."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sklearn.cluster import MiniBatchKMeans
from sounds import _round_speech

from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation.augmenter import Augmenter, Surroundings
from stressasr_bin.augmentation.noises import Machinery, curve
from stressasr_bin.cli import tool
from stressasr_bin.dsp.noise import generator
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features.encoder.feature import Encoder
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.features.frontend import speech_blocks
from stressasr_bin.files import atomic_open
from stressasr_bin.kaldi.datadir import read_data_dir
from stressasr_bin.kaldi.tables import read_waves

_SPEECH_CENTRES, _PAUSE_CENTRES, _NOISE_CENTRES = 1024, 32, 128
_NOISES = 500  # stretches of noise alone
_MOST_UTTERANCES, _SECONDS = 3500, 1.6  # that are heard, and what is taken from each


def _centres(frames: Floats, count: int) -> Floats:
    clusters = MiniBatchKMeans(count, init="random", batch_size=4096, max_iter=8, n_init=1, random_state=0)
    return clusters.fit(frames).cluster_centers_.astype(np.float16)


def _noises(encoder: Encoder, stretches: int) -> Floats:
    """The frames of made-up noises that swell and fade, in rooms, to go with so many stretches of speech."""
    random, length, frames = np.random.default_rng(0), round(_SECONDS * RATE), []
    for _ in range(min(_NOISES, stretches // 4)):
        noise = Machinery().draw(length, RATE, random) * np.exp(random.uniform(0, 2) * curve(length, 8, random))
        frames.append(encoder(Augmenter(noise=0).spoil(noise, noise, RATE, Surroundings(), random), RATE))
    return np.concatenate(frames)


def _stretches(data: Path) -> Iterator[tuple[str, Floats]]:
    whole = read_data_dir(data)
    with tempfile.TemporaryDirectory() as some:
        whole.subset(whole.utterances[:: -(-len(whole.utterances) // _MOST_UTTERANCES)]).write(some)
        for key, wave in read_waves(f"data:{some}"):
            if (samples := resample(wave.samples, wave.rate, RATE)).any():
                yield key, _round_speech(samples, round(_SECONDS * RATE), generator(key, 0))


@tool
def main(data: Path, background: Path) -> None:
    """From a spoiled stretch of the utterances of DATA, by the tuned encoder."""
    encoder, augmenter = Encoder(), Augmenter(copies=1, noise=0.6, stress=0.3)
    speech, pauses = [], []
    for key, stretch in _stretches(data):
        for copy in augmenter(key, stretch, RATE, Surroundings()):
            frames, (before, after) = encoder(copy.samples, RATE), (50 * margin // RATE for margin in copy.margins)
            speech.append(frames[speech_blocks(copy.dry, RATE, copy.margins)[::2][: len(frames)]])
            pauses += [frames[: max(before - 2, 0)], frames[len(frames) - after + 2 :]]
    others = [_centres(np.concatenate(pauses), _PAUSE_CENTRES), _centres(_noises(encoder, len(speech)), _NOISE_CENTRES)]
    with atomic_open(background) as stream:
        np.savez(stream, speech=_centres(np.concatenate(speech), _SPEECH_CENTRES), pauses=np.vstack(others))


if __name__ == "__main__":
    main()
