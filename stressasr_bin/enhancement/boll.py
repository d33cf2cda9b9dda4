"""Spectral subtraction (Boll, 1979)."""

from dataclasses import dataclass

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.enhancement.base import Enhancer, Scene
from stressasr_bin.options import option


@dataclass(frozen=True)
class Boll(Enhancer):
    """boll: subtracts the mean magnitude of the noise from that of the noisy spectrum, and keeps the noisy phase."""

    rectify: str = option("half", "A negative magnitude becomes zero (half) or positive (full).", of=("half", "full"))
    average_frames: int = option(3, "Frames, half a frame apart, whose magnitudes are averaged.", low=1, high=5)

    def gains(self, scene: Scene) -> Floats:
        magnitude, reach = np.sqrt(scene.noisy), self.average_frames - 1
        padded = np.pad(magnitude, ((reach, reach), (0, 0)), "edge")
        mean = sum(padded[2 * i :][: len(magnitude)] for i in range(self.average_frames)) / self.average_frames
        gains = 1 - np.sqrt(np.pi / 4 * scene.noise) / mean  # the mean of a Rayleigh magnitude
        return np.maximum(gains, 0) if self.rectify == "half" else np.minimum(np.abs(gains), 1)
