"""A system's chain of stages from audio to features, as a model stores it and runs it in one process."""

import functools
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.dsp.level import above_background, block_powers, peak_level
from stressasr_bin.dsp.resample import resample, resample_blocks, resample_noting
from stressasr_bin.errors import InputError, UtteranceError
from stressasr_bin.features.base import FeatureType, HasWeights
from stressasr_bin.options import Methods, Value, build, load_class
from stressasr_bin.plugins import Plugin

# The executable that does each stage alone, and its options class or table of methods.
AUDIO_STAGES = {"normalize-level": "dsp.level:Level", "enhance": "enhancement.base:ENHANCERS"}
FEATURE_STAGES = {"apply-cmvn": "features.cmvn:Cmvn", "add-deltas": "features.deltas:DELTAS"}
STAGES = {**AUDIO_STAGES, "compute-feats": "features.base:FEATURES", **FEATURE_STAGES}


@dataclass(frozen=True)
class FrontEndStage:
    """An executable's name and its options."""

    tool: str
    options: dict[str, Value]
    weights: Any = field(default=None, repr=False, metadata={"since": 2})  # of a method that has `weights`

    @functools.cached_property
    def method(self) -> Any:
        if self.tool not in STAGES:
            raise InputError(f"{self.tool!r} is not a stage; known: {', '.join(STAGES)}")
        known = load_class(STAGES[self.tool])
        method = known.build(self.options) if isinstance(known, Methods) else build(known, self.options)
        if self.weights is not None:
            object.__setattr__(
                method, "weights", self.weights
            )  # fills its cached property, so that it looks for no file
        return method

    @property
    def rank(self) -> int:
        """Stages run in the order of `STAGES`."""
        return list(STAGES).index(self.tool)

    def resolved(self) -> "FrontEndStage":
        """With every default written out and any weights included, so that a stored model needs nothing else."""
        method, known = self.method, load_class(STAGES[self.tool])
        values = known.values(method) if isinstance(known, Methods) else method.values()
        return FrontEndStage(self.tool, values, method.weights if isinstance(method, HasWeights) else None)

    def plugins(self) -> list[Plugin]:
        """The plug-in that does the work, if any. `storage` asks, so that a file can say what it needs."""
        known = load_class(STAGES[self.tool])
        return known.plugins(self.options) if isinstance(known, Methods) else []


Stage = FrontEndStage  # its released name


@dataclass(frozen=True)
class FrontEnd:
    """Stages on audio, then one `compute-feats`, then stages on features."""

    rate: int
    stages: tuple[FrontEndStage, ...]
    pad: float = 0.1  # seconds of faint noise on each side of a training recording

    def __post_init__(self) -> None:
        order = [0 if s.tool in AUDIO_STAGES else 2 if s.tool in FEATURE_STAGES else 1 for s in self.stages]
        if order != sorted(order) or order.count(1) != 1:
            raise InputError(
                f"a front end is any of {', '.join(AUDIO_STAGES)}, then compute-feats once, "
                f"then any of {', '.join(FEATURE_STAGES)}"
            )

    @functools.cached_property
    def features(self) -> FeatureType:
        return next(stage.method for stage in self.stages if stage.tool == "compute-feats")

    @property
    def frame_shift(self) -> float:
        """In seconds."""
        return self.features.frame_size(self.rate)[1] / self.rate

    def __call__(self, samples: Floats, rate: int) -> Floats:
        return self._run(resample_noting(np.asarray(samples, np.float32), rate, self.rate))

    def of_blocks(self, blocks: Callable[[], Iterable[Floats]], rate: int) -> Floats:
        """The same for a long recording, which may be read twice. Only an enhancer makes it be held whole."""
        tools = [stage.tool for stage in self.stages]
        if "enhance" in tools:
            return self(np.concatenate(list(blocks())), rate)

        def resampled() -> Iterable[Floats]:
            return resample_blocks(blocks(), rate, self.rate)

        audio = self.stages[0].method.of_blocks(resampled, self.rate) if "normalize-level" in tools else resampled()
        feats = self.features.of_blocks(audio, self.rate)
        for stage in self.stages[tools.index("compute-feats") + 1 :]:
            feats = stage.method(feats)
        return np.ascontiguousarray(feats, np.float32)

    def _run(self, data: Floats, dry: Floats | None = None) -> Floats:
        for stage in self.stages:
            if stage.tool == "compute-feats" and dry is not None:
                data = stage.method.of_copy(data, dry, self.rate)
            else:
                data = stage.method(data) if stage.tool in FEATURE_STAGES else stage.method(data, self.rate)
        return np.ascontiguousarray(data, np.float32)

    def for_training(self, samples: Floats, rate: int, speed: float = 1.0) -> tuple[Floats, Bools]:
        """Features of a training recording, and a guess at which frames are speech.

        The recording is set in faint noise: words that were trimmed tight then still teach a silence model, and
        digital silence cannot teach one with no variance.
        """
        samples = resample_noting(np.asarray(samples, np.float32), rate, self.rate)
        samples = resample(samples, self.rate * speed, self.rate)
        level, length = peak_level(samples, self.rate), self.features.frame_size(self.rate)[0]
        if len(samples) < length or level == 0:
            raise UtteranceError("it is shorter than a frame" if len(samples) < length else "it is digital silence")
        random, margin = np.random.default_rng(zlib.crc32(samples.tobytes())), round(self.pad * self.rate)
        padded = random.standard_normal(len(samples) + 2 * margin, np.float32)
        padded *= level * 10 ** (-random.uniform(*_FLOOR_DB) / 20)
        padded[margin : margin + len(samples)] += samples - samples.mean()
        if random.random() < _UNPADDED:
            padded, margin = padded[margin : margin + len(samples)], 0
        feats = self(padded, self.rate)
        return feats, self._marks(padded, (margin, margin), len(feats))

    def for_copy(self, samples: Floats, dry: Floats, margins: tuple[int, int]) -> tuple[Floats, Bools]:
        """The same for a spoiled copy at the front end's rate. The guess comes from `dry`, which is not spoiled."""
        if len(feats := self._run(samples, dry)) == 0:
            raise UtteranceError("it is shorter than a frame")
        return feats, self._marks(dry, margins, len(feats))

    def _marks(self, padded: Floats, margins: tuple[int, int], count: int) -> Bools:
        length, shift = self.features.frame_size(self.rate)
        centres = (np.arange(count) * shift + length // 2) // max(self.rate // 100, 2)
        return speech_blocks(padded, self.rate, margins).take(centres, mode="clip")


_UNPADDED = 0.25  # the part of the recordings that teach how a word looks at the very edge of one
_FLOOR_DB = (50.0, 65.0)  # below the loudest part


def speech_blocks(samples: Floats, rate: int, margins: tuple[int, int] = (0, 0)) -> Bools:
    """A guess at which 10 ms blocks of a clean recording are speech. `margins` are the samples of its padding.

    It judges by the recording's own background, not by the padding, unless it was trimmed and has none.
    """
    block = max(rate // 100, 2)
    decibels, (before, after) = 10 * np.log10(block_powers(samples, block) + 1e-20), (-(-m // block) for m in margins)
    inner = decibels[before : len(decibels) - after] if len(decibels) > before + after else decibels
    has_background = np.count_nonzero(~above_background(inner)) >= 25
    return decibels >= (inner[above_background(inner)].min() if has_background else inner.max() - 35)
