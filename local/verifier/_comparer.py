"""Trains the comparer, which maps the encoder's frames to where one sound lies together whoever says it.

It learns two things at once: to tell English phones in their contexts across speakers, and to match each moment of a
sentence in any language with the same moment in another voice. It hears no word of the corpora that test it.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

sys.path.append(str(Path(__file__).parent.with_name("encoder")))
from phone_examples import Examples
from sounds import _round_speech

from stressasr_bin import log
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.augmentation.augmenter import Augmenter, Surroundings
from stressasr_bin.augmentation.voice import Change
from stressasr_bin.cli import tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.english.dictionary import PHONES
from stressasr_bin.features.encoder.feature import STEP, Encoder
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.features.frontend import speech_blocks
from stressasr_bin.features.pitch import Pitch
from stressasr_bin.files import atomic_open
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.audio import read_audio
from stressasr_bin.listening._shipped import fingerprint
from stressasr_bin.listening._sounds import with_neighbours

_DIM, _SHARPNESS = 128, 14.0  # values in a vector; the factor on their cosines in the losses
_STRETCH, _APART = 60, 5  # frames of a sentence that are used, and from one of its moments to the next in a batch
_FRAMES, _SENTENCES, _RATE = 512, 32, 2e-3
_SPOILING = Augmenter(min_snr=0, noise=0.5, room=0.3, telephone=0.08, clipping=0.05)


def _in_context(states: Ints) -> Ints:
    """The first half of a phone is labelled with the phone before it, and the second half with the one after."""
    phones = (states + 1) // 2
    changes = np.r_[True, phones[1:] != phones[:-1]]
    sequence, places = np.r_[0, phones[changes], 0], np.cumsum(changes)
    return (states * (len(PHONES) + 1) + sequence[places + np.where(states % 2, -1, 1)]) * (states > 0)


def _phones(examples: Examples, encoder: Encoder, minutes: float) -> Iterator[tuple[Floats, Ints]]:
    for sound, states in examples.of_length(minutes):
        kept = (states > 0) | (np.arange(len(states)) % 4 == 0)
        yield (
            with_neighbours(encoder.of_copy(sound, sound, RATE))[kept].astype("f2"),
            _in_context(states.astype(int))[kept],
        )


def _twins(folder: Path, encoder: Encoder) -> Iterator[tuple[Floats, Floats, Floats]]:
    """The same moments of a stretch of speech in two made-up voices, and which of them are speech."""
    random = np.random.default_rng(0)
    for path in find_audio(folder)[::2]:
        samples = _round_speech(resample(*read_audio(path), RATE), _STRETCH * STEP, random)
        if len(samples) < _STRETCH * STEP or not samples.any():
            continue
        f0, copies = Pitch()(samples, RATE)[:, 0], []
        for change in (Change.drawn(random), Change()):
            tempo, pitch = np.exp(random.uniform(-0.1, 0.5)), 1.5 ** random.uniform(-1, 1)
            voice = replace(change, f0=pitch, voiced_duration=tempo, unvoiced_duration=tempo)(samples, RATE, f0)
            voice, before = resample(voice, RATE * 1.2 ** random.uniform(-1, 1), RATE), int(random.integers(25))
            sound = _SPOILING.spoil(np.pad(voice, (before * STEP, 5 * STEP)), voice, RATE, Surroundings(), random)
            places = before + np.rint(np.arange(_STRETCH) / _STRETCH * len(voice) / STEP).astype(int)
            copies.append(with_neighbours(encoder.of_copy(sound, sound, RATE))[places].astype("f2"))
        yield copies[0], copies[1], speech_blocks(samples, RATE)[::2]


def _train(frames: Floats, labels: Ints, twins: list[torch.Tensor], steps: int) -> Floats:
    """A last row holds the biases."""
    torch.manual_seed(0)
    contexts, classes = map(torch.from_numpy, np.unique(labels, return_inverse=True))
    layer, rows = torch.nn.Linear(frames.shape[1], _DIM), torch.from_numpy(frames)
    own, shared = (torch.nn.Parameter(0.1 * torch.randn(n, _DIM)) for n in (len(contexts), 1 + 2 * len(PHONES)))
    optimizer = torch.optim.AdamW([*layer.parameters(), own, shared], _RATE, weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, _RATE, total_steps=steps, pct_start=0.05)

    def vectors(x: torch.Tensor) -> torch.Tensor:
        return functional.normalize(layer(x.float()))

    for step in log.progress(range(steps), "Steps", steps):
        chosen, sentences = torch.randint(len(rows), (_FRAMES,)), torch.randint(len(twins[0]), (_SENTENCES, 1))
        one, other, is_speech = (part[sentences, torch.arange(step % _APART, _STRETCH, _APART)] for part in twins)
        centres = functional.normalize(own + shared[contexts // (len(PHONES) + 1)])
        loss = functional.cross_entropy(_SHARPNESS * vectors(rows[chosen]) @ centres.T, classes[chosen])
        cosines = vectors(one[is_speech]) @ vectors(other[is_speech]).T
        loss += functional.cross_entropy(_SHARPNESS * cosines, torch.arange(len(cosines)))
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        schedule.step()
    return torch.vstack([layer.weight.T, layer.bias]).detach().numpy()


@tool
def main(work: Path, languages: Path, soundfonts: Path, comparer: Path, minutes: int = 150, steps: int = 4000) -> None:
    """From MINUTES of WORK/data/english, whose phones are in WORK/exp/times/english, and the folder LANGUAGES."""
    encoder, examples = Encoder(), Examples(work / "data/english", work / "exp/times/english", soundfonts, 0)
    pairs = list(_phones(examples, encoder, minutes))
    frames, labels = (np.concatenate(part) for part in zip(*pairs, strict=True))
    twins = [torch.from_numpy(np.stack(part)) for part in zip(*_twins(languages, encoder), strict=True)]
    with atomic_open(comparer) as stream:
        np.savez(
            stream,
            comparer=_train(frames, labels, twins, steps).astype(np.float16),
            encoder=fingerprint(encoder.weights),
        )


if __name__ == "__main__":
    main()
