"""Word dominance: DP matching on the dominance of a template's envelopes (Masuda-Katsuse and Sugano, section 3.3)."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from stressasr_bin.acoustics import _words
from stressasr_bin.acoustics.isolated import Token, WordModel, WordTrainer, word_sizes
from stressasr_bin.acoustics.quantizers.lbg import euclidean
from stressasr_bin.acoustics.quantizers.prefest import tone_options
from stressasr_bin.acoustics.quantizers.tones import ToneModels, mel_cepstra
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.options import option

_MOST_RIVALS = 30  # takes against which each candidate for the template is matched


@dataclass(frozen=True)
class Templates(WordModel):
    tones: ToneModels
    bands: int
    cepstra: Floats  # the frames of every template, end to end
    first: Ints  # word i owns rows first[i]:first[i + 1]
    window: int
    expected: tuple[int, ...] = field(default=(), metadata={"since": 2})  # numbers of words; by default all

    @functools.cached_property
    def _shapes(self) -> Floats:
        return self.tones.shapes(self.cepstra, self.bands)

    def gains(self, token: Token) -> list[Floats]:
        """For each word, the dominance of each frame of its template in each of the token's. An even share is 1."""
        prior = np.isin(np.arange(len(self.sizes)), self.expected or range(len(self.sizes)))
        count, lengths, noise = len(token.frames), np.diff(self.first), self.tones.noise(token.noise)
        gains, widths = np.zeros((count, len(self.cepstra))), np.minimum(2 * self.window + 1, lengths)
        for t, frame in enumerate(token.frames):
            starts = self.first[:-1] + np.clip((2 * t + 1) * lengths // (2 * count) - self.window, 0, lengths - widths)
            rows = np.concatenate(
                [np.arange(start, start + width) for start, width in zip(starts, widths, strict=True)]
            )
            dominance = self.tones.dominance(frame[1:], self._shapes.take(rows, axis=1), noise, prior.repeat(widths))
            gains[t, rows] = dominance * len(rows)
        return np.split(gains, self.first[1:-1], axis=1)

    def word_scores(self, token: Token) -> Floats:
        return word_dominances(self.gains(token))


def word_dominances(gains: Sequence[Floats]) -> Floats:
    """The mean of each word's gains along its best path."""
    return np.array([_words.match(part) for part in gains])


def _most_typical(takes: Sequence[Floats]) -> Floats:
    rivals = takes[:: -(-len(takes) // _MOST_RIVALS)]
    return max(rivals, key=lambda take: sum(_words.match(-euclidean(take, other)) for other in rivals))


@dataclass(frozen=True)
class TemplateTrainer(ToneModels, WordTrainer):
    """prefest-dp: each word's most typical take is its template. It takes --type=mel-spectrum."""

    num_states: int = option(3, "Fewest frames in a word.", low=1, high=200)
    shape_prior: float = option(0.002, "βμ, which holds each tone model to its envelope.", low=1e-9, high=1e6)
    adjustment_window: int = option(3, "Template frames on each side of the diagonal that compete.", low=0, high=100)

    def model(self, inventory: Inventory, tokens: Sequence[Sequence[Token]]) -> Templates:
        chosen = [_most_typical([mel_cepstra(token.frames) for token in sayings]) for sayings in tokens]
        layout = (tokens[0][0].frames.shape[1] - 1, np.concatenate(chosen), np.cumsum([0, *map(len, chosen)]))
        return Templates(
            inventory.non_word_states, word_sizes(inventory), tone_options(self), *layout, self.adjustment_window
        )
