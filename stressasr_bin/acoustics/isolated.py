"""Acoustic models that score a whole word at once. Each stretch of speech is one word.

Their own alignments cannot go through the search: a Kalman HMM changes state between the samples of a frame, and the
DP matcher's gain at a frame depends on the length of the whole word. So only each word's total does.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin import log
from stressasr_bin.acoustics.base import HmmSet
from stressasr_bin.acoustics.batches import Batch, Example
from stressasr_bin.acoustics.endpointed import Endpointed, utterances
from stressasr_bin.acoustics.training import Trainer
from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.errors import InputError
from stressasr_bin.features.endpoints import background, stretches
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.grammar.inventory import Inventory, state_mask
from stressasr_bin.grammar.lexicon import Lexicon


class Token(NamedTuple):
    """One saying of a word."""

    frames: Floats
    noise: Floats


@dataclass(frozen=True)
class WordModel(Endpointed):
    """A word's score is spread evenly over its frames and states, so that the trellis applies the grammar to it."""

    sizes: tuple[int, ...]  # states of each word

    def word_scores(self, token: Token) -> Floats:
        """For each word, a finite score a frame."""
        raise NotImplementedError

    def speech_scores(self, feats: Floats, speech: Bools) -> Floats:
        scores, noise = np.zeros((len(feats), len(self.sizes)), np.float32), background(feats, speech)
        for start, end in stretches(speech):
            scores[start:end] = self.word_scores(Token(feats[start:end], noise))
        count = len(self.silence) if isinstance(self.silence, tuple) else self.silence
        by_state = np.zeros((np.count_nonzero(speech), count + sum(self.sizes)), np.float32)
        by_state[:, ~state_mask(self.silence, by_state.shape[1])] = scores[speech].repeat(self.sizes, axis=1)
        return by_state


def word_sizes(inventory: Inventory) -> tuple[int, ...]:
    return tuple(inventory.sizes[unit] for unit in inventory.word_units)


@dataclass(frozen=True)
class WordTrainer(Trainer):
    def model(self, inventory: Inventory, tokens: Sequence[Sequence[Token]]) -> WordModel:
        """From the tokens of each word, of which there is at least one."""
        raise NotImplementedError

    def inventory(self, examples: Sequence[Example], lexicon: Lexicon | None) -> Inventory:
        if lexicon is not None:
            raise InputError("this emission models whole words, and takes no --lexicon")
        return super().inventory(examples, None)

    def fit(self, inventory: Inventory, batches: Sequence[Batch], frontend: FrontEnd | None) -> HmmSet:
        tokens = defaultdict(list)
        for batch in batches:
            for key, (feats, speech) in zip(batch.keys, utterances(batch, inventory), strict=True):
                found, count = stretches(speech), len(batch.words)
                if len(found) < count:
                    log.skipped(key, f"its {count} words are not all set apart by pauses")
                elif count:
                    longest = sorted(sorted(found, key=lambda stretch: stretch[0] - stretch[1])[:count])
                    for word, (start, end) in zip(batch.words, longest, strict=True):
                        tokens[word].append(Token(feats[start:end], background(feats, speech)))
        words = [inventory.units[unit] for unit in inventory.word_units]
        if lost := [word for word in words if word not in tokens]:
            raise InputError(f"no usable recording has the word {lost[0]!r} between pauses")
        # With even odds of staying, every path through the trellis costs the same.
        return HmmSet(self.model(inventory, [tokens[w] for w in words]), np.full(inventory.num_states, 0.5))
