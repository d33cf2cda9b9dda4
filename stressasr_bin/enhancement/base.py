"""What an enhancement method is, and the table of them."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from stressasr_bin import plugins
from stressasr_bin.arrays import Floats
from stressasr_bin.enhancement.noise import ESTIMATES, track
from stressasr_bin.enhancement.stft import Stft, power_of
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.options import Methods, Options, option

_BLOCK = 1 << 19  # samples that are finished at a time
_CONTEXT = 4  # seconds heard on each side of a block, which is as far as any method looks


@dataclass(frozen=True)
class Scene:
    """Power spectrograms of a stretch of audio, one frame a row. Every value is positive."""

    stft: Stft
    noisy: Floats
    noise: Floats
    clean: Floats | None = None  # for oracle methods only


@dataclass(frozen=True)
class Enhancer(Options):
    """Removes noise from mono samples, keeping their length, rate and timing. A method only has to give `gains`."""

    frame_length: float = option(32.0, "Frame length in ms. Frames overlap by three quarters.", low=8, high=128)
    lead_in: float = option(0.0, "Seconds at the start of each recording that hold noise alone.", low=0, high=30)
    noise_estimate: str = option(
        "auto",
        "Estimate of the spectrum of a noise file or lead-in; auto is bartlett. With neither, the noise is tracked.",
        of=("auto", *ESTIMATES),
    )

    def gains(self, scene: Scene) -> Floats:
        """The factor for each bin of the noisy spectra."""
        raise NotImplementedError

    def __call__(
        self, samples: Floats, rate: int, *, noise: Floats | None = None, clean: Floats | None = None
    ) -> Floats:
        """`noise` is a recording of the noise alone, at the same rate; `clean` is the truth, for an oracle."""
        return np.concatenate([np.zeros(0, np.float32), *self.stream([samples], rate, noise=noise, clean=clean)])

    def stream(
        self, blocks: Iterable[Floats], rate: int, *, noise: Floats | None = None, clean: Floats | None = None
    ) -> Iterator[Floats]:
        """The same for audio that comes in blocks of any sizes, in memory that does not grow with its length."""
        stft = Stft.of(rate, self.frame_length)
        step, margin = (size // stft.shift * stft.shift for size in (_BLOCK, min(_CONTEXT * rate, _BLOCK // 2)))
        lead = max(round(self.lead_in * rate), 1) if self.lead_in else 0
        held, first, done, spectrum = np.zeros(0, np.float32), 0, 0, None  # `held` starts at sample `first`
        for block in itertools.chain(blocks, [None]):
            if block is not None:
                held = np.concatenate([held, block], dtype=np.float32)
            while first + len(held) > (done if block is None else max(done + step + margin, lead)):
                if not done:
                    spectrum = self._known_noise(stft, held[:lead] if noise is None and lead else noise)
                part = held[: done - first + step + margin]
                truth = None if clean is None else clean[first : first + len(part)]
                yield self._filter(stft, part, spectrum, truth)[done - first :][:step]
                done += step
                held, first = held[done - margin - first :], done - margin

    def _known_noise(self, stft: Stft, samples: Floats | None) -> Floats | None:
        if samples is not None:
            name = "bartlett" if self.noise_estimate == "auto" else self.noise_estimate
            return ESTIMATES[name](samples.astype(np.float64), stft.length)
        if self.noise_estimate != "auto":
            raise InputError(f"--noise-estimate={self.noise_estimate} needs --lead-in or --noise-file")
        return None

    def _filter(self, stft: Stft, samples: Floats, spectrum: Floats | None, clean: Floats | None) -> Floats:
        if clean is not None and len(clean) != len(samples):
            raise UtteranceError("its clean recording is shorter")
        peak = float(np.abs(samples).max())
        if peak < 1e-20:
            return samples
        spectra = stft.analyse(samples / peak)  # on one scale, float32 holds every ratio of powers
        noisy = power_of(spectra)
        if spectrum is None:
            noise = track(stft, noisy)
        else:
            noise = np.broadcast_to(np.clip(spectrum / peak**2, 1e-14, 1e6).astype(np.float32), noisy.shape)
        truth = None if clean is None else power_of(stft.analyse(clean / np.float64(peak)))
        spectra *= self.gains(Scene(stft, noisy, noise, truth))
        return stft.synthesise(spectra, len(samples)) * peak


ENHANCERS: Methods[Enhancer] = Methods(
    "method",
    "Enhancement method.",
    {
        "presence": "enhancement.presence:Presence",
        "boll": "enhancement.boll:Boll",
        "lim-oppenheim": "enhancement.lim_oppenheim:LimOppenheim",
        "hansen-clements": "enhancement.hansen_clements:HansenClements",
        "true-lpc": "enhancement.lim_oppenheim:TrueLpc",
    },
    plugins.ENHANCERS,
)
