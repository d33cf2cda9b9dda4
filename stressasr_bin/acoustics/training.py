"""Baum-Welch training for any family of acoustic models, and the table of their trainers."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeVar

import numpy as np

from stressasr_bin import log, plugins
from stressasr_bin.acoustics.base import AcousticModel, Hmms, HmmSet
from stressasr_bin.acoustics.batches import Batch, Example
from stressasr_bin.arrays import Floats
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.grammar import inventory as inventories
from stressasr_bin.grammar.inventory import Inventory
from stressasr_bin.grammar.lexicon import Lexicon
from stressasr_bin.options import Methods, Options, option
from stressasr_bin.renaming import formerly
from stressasr_bin.search.trellis import Trellis

_SELF_LOOP_PRIOR = (4.0, 6.0)  # self-loops among frames, as if seen already: a state with no data lasts three frames
_FIRST_SELF_LOOPS = (0.7, 0.9)  # probabilities before training, in speech and in a pause
_WORD_STATES = 3, 60  # the fewest and the most for a whole word: 60 states last about two seconds

HmmsT = TypeVar("HmmsT", bound=Hmms)


@formerly(self_loop_probs="stay", new_self_loop_probs="new_stay")
class Sweep:
    """The E step: one pass over the data. It finds occupancies for a trainer, and counts the transitions."""

    def __init__(
        self, inventory: Inventory, batches: Sequence[Batch], self_loop_probs: Floats, iteration: int = 0
    ) -> None:
        self.inventory, self.batches, self.iteration = inventory, batches, iteration
        self.self_loop_probs = self_loop_probs
        self.frames, self.exits = np.zeros(inventory.num_states), np.zeros(inventory.num_states)
        self.log_likelihood = 0.0

    def occupancy(self, batch: Batch, scores: Floats) -> Floats:
        """The probability of each of `batch.states` at each frame, given their scores."""
        totals, gamma, exits = Trellis(batch.graph, self.self_loop_probs, states=batch.states).occupancy(
            scores, batch.offsets
        )
        self.log_likelihood += totals[np.isfinite(totals)].sum()
        self.frames[batch.states] += np.ones(len(gamma), np.float32) @ gamma
        self.exits[batch.states] += exits
        return gamma

    def new_self_loop_probs(self) -> Floats:
        return (np.maximum(self.frames - self.exits, 0) + _SELF_LOOP_PRIOR[0]) / (self.frames + _SELF_LOOP_PRIOR[1])


@dataclass(frozen=True)
class Trainer(Options):
    """Trains one family of acoustic models. A subclass gives `start` and `step`, or else all of `fit`."""

    phone_states: ClassVar[tuple[int, int]] = 3, 5  # the fewest and the most, where their length decides
    num_iters: int = option(10, "Iterations of Baum-Welch.", low=0, high=1000)
    num_states: int = option(0, "States a word or phone; 0 goes by their length.", low=0, high=200)
    frames_per_state: float = option(3.5, "Mean frames in a state, where the length decides.", low=1)
    silence_states: int = option(1, "States of the silence model.", low=1, high=20)
    positional_phones: bool = option(True, "Separate models for a phone at the start, inside and at the end of words.")

    def start(self, sweep: Sweep, frontend: FrontEnd | None) -> AcousticModel:
        """A first model, from each batch's `flat_occupancy`. It must cover states that have no frames."""
        raise NotImplementedError

    def step(self, acoustics: AcousticModel, sweep: Sweep) -> AcousticModel:
        """Re-estimate, calling `sweep.occupancy` once for each batch."""
        raise NotImplementedError

    def fit(self, inventory: Inventory, batches: Sequence[Batch], frontend: FrontEnd | None) -> HmmSet:
        self_loop_probs = np.where(inventory.is_speech, *_FIRST_SELF_LOOPS)
        acoustics = self.start(Sweep(inventory, batches, self_loop_probs), frontend)
        for iteration in log.progress(range(1, self.num_iters + 1), "Iterations", self.num_iters):
            sweep = Sweep(inventory, batches, self_loop_probs, iteration)
            acoustics, self_loop_probs = self.step(acoustics, sweep), sweep.new_self_loop_probs()
            average = sweep.log_likelihood / max(sweep.frames.sum(), 1)
            log.info(f"Iteration {iteration}: log likelihood {average:.4f} a frame")
        return HmmSet(acoustics, self_loop_probs)

    def refine(self, model: HmmsT, batches: Sequence[Batch]) -> HmmsT:
        """A last stage for phone models, which may change their units."""
        return model

    def inventory(self, examples: Sequence[Example], lexicon: Lexicon | None) -> Inventory:
        counts = Counter(word for example in examples for word in example.words)
        if lexicon is not None:
            spoken = [(e.speech.sum(), sum(len(lexicon[word][0]) for word in e.words)) for e in examples if e.words]
            typical = np.median([frames / phones for frames, phones in spoken]) / self.frames_per_state
            size = self.num_states or int(np.clip(round(typical), *self.phone_states))
            return inventories.phones(lexicon, counts, size, self.silence_states, self.positional_phones)
        lengths = defaultdict(list)
        for example in examples:
            for word in example.words:
                lengths[word].append(np.count_nonzero(example.speech) / len(example.words))
        # With no skips, a word cannot be said in fewer frames than it has states.
        by_length = {w: min(np.median(n) / self.frames_per_state, np.quantile(n, 0.05)) for w, n in lengths.items()}
        sizes = {word: self.num_states or int(np.clip(round(size), *_WORD_STATES)) for word, size in by_length.items()}
        return inventories.whole_words(sizes, self.silence_states)


EMISSIONS: Methods[Trainer] = Methods(
    "emission",
    "Kind of emission.",
    {
        "gmm": "acoustics.gmm.training:GmmTrainer",
        "vts": "acoustics.vts.training:VtsTrainer",
        "discrete": "acoustics.discrete.model:DiscreteTrainer",
        "semi-continuous": "acoustics.discrete.model:SemiContinuousTrainer",
        "grand": "acoustics.shared_covariance.model:SharedCovarianceTrainer",
        "kalman": "acoustics.kalman.model:KalmanTrainer",
        "prefest": "acoustics.discrete.model:PrefestTrainer",
        "prefest-dp": "acoustics.templates.model:TemplateTrainer",
        "hybrid": "acoustics.hybrid.training:HybridTrainer",
    },
    plugins.TRAINERS,
)
