"""The feature type `encoder`."""

import functools
import itertools
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np

from stressasr_bin import log
from stressasr_bin._networks import folder
from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.filters import without_offset
from stressasr_bin.dsp.level import Level
from stressasr_bin.dsp.resample import resample
from stressasr_bin.enhancement.declipping import _QUICK, _THOROUGH, _declip
from stressasr_bin.errors import InputError
from stressasr_bin.features.base import FeatureType, HasWeights
from stressasr_bin.features.encoder import hub
from stressasr_bin.features.encoder._scout import ScoutNetwork
from stressasr_bin.features.encoder.foreground import favour_pauses
from stressasr_bin.features.encoder.logmel import RATE, SHIFT, log_mel
from stressasr_bin.features.encoder.network import Network
from stressasr_bin.features.encoder.tuning import apply_tuning
from stressasr_bin.features.encoder.whisper import _REPAIR, CONFIG, WEIGHTS, read_whisper
from stressasr_bin.features.mel import Mfcc
from stressasr_bin.options import option

STEP = 2 * SHIFT  # samples from one frame to the next
WINDOW = 250  # frames that the encoder hears at once, which is 5 s; attention costs the square of this
_CONTEXT = 25  # frames on each side of a cut that are heard, and whose rows come from the neighbouring window
CEPSTRA = Mfcc(use_energy=False, dither=0, snip_edges=False)  # as in the robust system, but two to each of our frames
_DEFAULT, _SCOUT = "openai/whisper-tiny", "scout"
PHONE_HEAD = folder.SHIPPED / "phones.npz"
_FOREGROUND = "head.foreground"  # a phone model has this tensor if it was trained among other talkers
_DECLIPPING = "declipping"  # the tensor of its settings, so that a stored model goes on hearing as it did


def _english_head() -> dict[str, Floats]:
    return {f"head.{name}": tensor for name, tensor in folder.arrays("phones", "head.").items()}


@dataclass(frozen=True)
class Encoder(FeatureType, HasWeights):
    """The frames of a pretrained speech encoder, which say what was said and little of the voice, room or noise."""

    is_local = True
    frame_length: float = option(20.0, "Frame length in ms; the encoder fixes it.", low=20, high=20)
    frame_shift: float = option(20.0, "Frame shift in ms; the encoder fixes it.", low=20, high=20)
    encoder: str = option(_DEFAULT, "A Whisper model, by its name at Hugging Face or its folder; or scout.")
    layers: int = option(3, "Transformer layers to use, from the first.", low=0, high=100)
    tuned: bool = option(True, "Apply the package's tuning for noise and rooms, which fits the default encoder.")
    cepstra: bool = option(False, "Append the MFCCs of two 10 ms frames, for train-hmm --emission=hybrid.")
    phones: bool = option(False, "Put the log posteriors of 79 English phone states first, for typed commands.")

    @property
    def _source(self) -> str:
        if self.encoder != _DEFAULT or not (own := os.environ.get("STRESSASR_ENCODER")):
            return self.encoder
        if not Path(own).is_dir():
            raise InputError(f"STRESSASR_ENCODER={own}: there is no such folder. Unset it to use Hugging Face's copy")
        if missing := [name for name in (CONFIG, WEIGHTS) if not Path(own, name).is_file()]:
            advice = f"Copy that there from {_DEFAULT}, or unset the variable to use Hugging Face's copy"
            raise InputError(f"STRESSASR_ENCODER={own}: it has no {missing[0]}. {advice}")
        return own

    def pretrained(self) -> Network:
        """In floats, as its makers published it."""
        credit = f"{self.encoder}, by OpenAI, under the MIT licence" if self.encoder.startswith("openai/") else ""
        return read_whisper(hub.folder_of(self._source), self.layers, WINDOW, credit or self.encoder)

    @functools.cached_property
    def weights(self) -> Network:
        if self.encoder == _SCOUT and not Path(_SCOUT, CONFIG).exists():
            return cast(Network, ScoutNetwork.shipped(self.phones))
        misfit = InputError(f"--phones fits only {_DEFAULT} as it is published, and takes no other option. {_REPAIR}")
        if self.phones and self != Encoder(phones=True):
            raise misfit
        network = self.pretrained()
        if self.tuned and (tuned := apply_tuning(network, folder.path_of("tuning"))):
            network = replace(tuned, _sources=folder.sources())
        elif self.phones:
            raise misfit
        elif self.tuned:
            log.info_once(f"the package's tuning is for {Encoder.layers} layers of {_DEFAULT}, so it is left out")
        network = replace(network, tensors=network.tensors | {_DECLIPPING: np.array(_THOROUGH, np.float32)}).quantized()
        return replace(network, tensors=network.tensors | _english_head()) if self.phones else network

    def __call__(self, samples: Floats, rate: int) -> Floats:
        return self.with_cepstra(self._foreground(self.encoded(samples, rate), samples, rate), samples, rate)

    @property
    def _hears_all_talk(self) -> bool:
        """A phone model that has learnt to pass over other talk says so. An older one needs help from the level."""
        return self.phones and _FOREGROUND not in self.weights.tensors

    def _foreground(self, frames: Floats, samples: Floats, rate: int) -> Floats:
        if self._hears_all_talk:
            count = len(self.weights.tensors["head.out.bias"])
            frames[:, :count] = favour_pauses(frames[:, :count], samples, rate)
        return frames

    def of_copy(self, samples: Floats, dry: Floats, rate: int) -> Floats:
        """The cepstra are the dry speech's, since their Gaussians are clean ones that decoding compensates.

        A clipped copy stays clipped, so that the model also knows the clipping that is too slight to be restored.
        """
        return self.with_cepstra(self._windowed(resample(samples, rate, RATE)), dry, rate)

    def with_cepstra(self, frames: Floats, samples: Floats, rate: int) -> Floats:
        """The whole features, given the encoder's frames of the samples."""
        if not self.cepstra or len(frames) == 0:
            return np.pad(frames, ((0, 0), (0, 2 * CEPSTRA.num_ceps))) if self.cepstra else frames
        # The encoder's frame i is centred at 20 i ms, and MFCC frame j at 10 j + 5, whatever rounding does to a shift.
        rows = np.rint(np.arange(-1, 2 * len(frames) - 1) * rate / 100 / CEPSTRA.frame_size(rate)[1]).astype(int)
        return np.hstack(
            [frames, CEPSTRA(Level()(samples, rate), rate).take(rows, 0, mode="clip").reshape(len(frames), -1)]
        )

    def encoded(self, samples: Floats, rate: int) -> Floats:
        """The encoder's frames alone."""
        return self._windowed(resample(_declip(samples, rate, *self._declipping), rate, RATE))

    @property
    def _declipping(self) -> list[float]:
        return [*map(float, self.weights.tensors.get(_DECLIPPING, _QUICK))]

    def _windowed(self, samples: Floats) -> Floats:
        count = len(samples) // STEP
        frames = np.empty((count, self.weights.dim), np.float32)
        # Long audio is heard in even windows that overlap, each at its own level.
        windows = -(-max(count - 2 * _CONTEXT, 1) // (WINDOW - 2 * _CONTEXT)) if count else 0
        last = max(count - 2 * _CONTEXT, 0)
        starts = [*(int(number * (last / windows)) for number in range(windows)), last]
        for start, following in itertools.pairwise(starts):
            end, skipped = min(following + 2 * _CONTEXT, count), _CONTEXT if start else 0
            heard = without_offset(samples[start * STEP : end * STEP])
            heard /= max(np.abs(heard).max(), 1e-20)
            frames[start + skipped : end] = self.weights(log_mel(heard, self.weights.bands))[skipped:]
        return frames
