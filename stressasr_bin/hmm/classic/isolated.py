"""Recognisers that score a whole word at once, by a search of their own. Each stretch of speech is one word."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stressasr_bin import log
from stressasr_bin.arrays import Bools, Floats
from stressasr_bin.errors import InputError
from stressasr_bin.features.endpoints import background, stretches
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.hmm.batches import Batch, Example
from stressasr_bin.hmm.classic.endpointed import Endpointed, utterances
from stressasr_bin.hmm.inventory import Inventory, Lexicon
from stressasr_bin.hmm.model import Voice
from stressasr_bin.hmm.training import Trainer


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
        scores, noise = np.zeros((len(feats), 1 + len(self.sizes)), np.float32), background(feats, speech)
        for start, end in stretches(speech):
            scores[start:end, 1:] = self.word_scores(Token(feats[start:end], noise))
        return np.repeat(scores[speech], (self.silence, *self.sizes), axis=1)


@dataclass(frozen=True)
class WordTrainer(Trainer):
    def model(self, inventory: Inventory, tokens: Sequence[Sequence[Token]]) -> WordModel:
        """From the tokens of each word, of which there is at least one."""
        raise NotImplementedError

    def inventory(self, examples: Sequence[Example], lexicon: Lexicon | None) -> Inventory:
        if lexicon is not None:
            raise InputError("this emission models whole words, and takes no --lexicon")
        return super().inventory(examples, None)

    def fit(self, inventory: Inventory, batches: Sequence[Batch], frontend: FrontEnd | None) -> Voice:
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
        if lost := [word for word in inventory.units[1:] if word not in tokens]:
            raise InputError(f"no usable recording has the word {lost[0]!r} between pauses")
        # With even odds of staying, every path through the trellis costs the same.
        return Voice(
            self.model(inventory, [tokens[w] for w in inventory.units[1:]]), np.full(inventory.num_states, 0.5)
        )
