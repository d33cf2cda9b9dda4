"""Telling a model of dominance what to expect (Masuda-Katsuse and Sugano, equation 4)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stressasr_bin.acoustics.base import AcousticModel
from stressasr_bin.acoustics.discrete.model import Discrete
from stressasr_bin.acoustics.quantizers.prefest import Prefest
from stressasr_bin.acoustics.quantizers.tones import ToneModels
from stressasr_bin.acoustics.templates.model import Templates
from stressasr_bin.errors import InputError
from stressasr_bin.options import Options, option


@dataclass(frozen=True)
class Expectation(Options):
    envelopes: str = option("", "Expected words of prefest-dp, or code words of prefest from 0; by default as before.")
    f0: float = option(0.0, "Expected fundamental in Hz; 0 for none.", low=0, high=1000)
    weight: float = option(0.1, "βω: how much the expectation counts, where the sound counts 1.", low=0, high=1e6)

    def _tones(self, tones: ToneModels) -> ToneModels:
        return replace(tones, weight_prior=self.weight, expected_f0=self.f0)

    def _numbers(self, names: Sequence[str]) -> tuple[int, ...]:
        wanted = self.envelopes.replace(",", " ").split()
        if unknown := [name for name in wanted if name not in names]:
            raise InputError(f"--envelopes: {unknown[0]!r} is not among the model's, {names[0]} to {names[-1]}")
        return tuple(map(names.index, wanted))

    def of_codebook(self, codebook: Prefest) -> Prefest:
        every = np.arange(len(codebook.shares))
        chosen = np.isin(every, self._numbers(list(map(str, every))))
        shares = chosen / chosen.sum() if chosen.any() else codebook.shares
        return replace(codebook, tones=self._tones(codebook.tones), shares=shares)

    def of_model(self, model: AcousticModel, words: Sequence[str]) -> AcousticModel:
        if isinstance(model, Templates):
            return replace(model, tones=self._tones(model.tones), expected=self._numbers(words) or model.expected)
        if isinstance(model, Discrete) and isinstance(model.quantizer, Prefest):
            return replace(model, quantizer=self.of_codebook(model.quantizer))
        raise InputError("only the systems prefest and prefest-dp have tone models, and so an expectation")
