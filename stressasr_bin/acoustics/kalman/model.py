"""Words as continuous-transition HMMs over the code words of a Kalman bank (Clements et al.)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stressasr_bin import log
from stressasr_bin.acoustics.discrete.model import floored
from stressasr_bin.acoustics.isolated import Token, WordModel, WordTrainer, word_sizes
from stressasr_bin.acoustics.kalman.continuous_transition import ContinuousTransitionHmm, encode
from stressasr_bin.acoustics.quantizers.kalman import KalmanBank, KalmanDesign
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.options import option

_IMPOSSIBLE = -100.0  # a sample, for a word with more states than there are samples


@dataclass(frozen=True)
class KalmanWords(WordModel):
    quantizer: KalmanBank
    words: tuple[ContinuousTransitionHmm, ...]

    def word_scores(self, token: Token) -> Floats:
        """The log likelihood a sample."""
        codes = self.quantizer.codes(*token)[:, 0]
        runs = encode(codes)
        return np.maximum([word.log_likelihood(runs) / len(codes) for word in self.words], _IMPOSSIBLE)


@dataclass(frozen=True)
class KalmanTrainer(KalmanDesign, WordTrainer):
    """kalman: whole-word HMMs that may change state at any sample, over Kalman code words. It takes --type=samples."""

    num_iters: int = option(5, "Iterations of Baum-Welch.", low=0, high=1000)
    probability_floor: float = option(
        0.01, "Probability that each state spreads over all code words.", low=1e-9, high=1
    )
    sample_every: int = option(0, "Algorithm 2: count one transition in so many; 0 for algorithm 1.", low=0, high=10000)

    def _estimate(self, transitions: Floats, emissions: Floats) -> ContinuousTransitionHmm:
        """One more count on each allowed transition keeps it open, since sampling may miss it."""
        counts = transitions + np.eye(len(transitions)) + np.eye(len(transitions), k=1)
        return ContinuousTransitionHmm(
            counts / counts.sum(axis=1, keepdims=True), floored(emissions, self.probability_floor)
        )

    def _train(self, sequences: Sequence[Ints], size: int) -> ContinuousTransitionHmm:
        transitions, emissions = np.zeros((size, size)), np.zeros((size, self.codebook_size))
        for codes in sequences:
            states = np.arange(len(codes)) * size // len(codes)
            np.add.at(transitions, (states[:-1], states[1:]), 1)
            np.add.at(emissions, (states, codes), 1)
        model, tokens = (
            self._estimate(transitions, emissions),
            [encode(codes, self.sample_every) for codes in sequences],
        )
        for _ in range(self.num_iters):
            model = self._estimate(*model.statistics(tokens)[1:])
        return model

    def model(self, inventory: Inventory, tokens: Sequence[Sequence[Token]]) -> KalmanWords:
        bank = self.design(np.concatenate([token.frames for sayings in tokens for token in sayings]))
        words = [
            self._train([bank.codes(*token)[:, 0] for token in sayings], size)
            for sayings, size in log.progress(zip(tokens, word_sizes(inventory), strict=True), "Words", len(tokens))
        ]
        return KalmanWords(inventory.non_word_states, word_sizes(inventory), bank, tuple(words))
