"""Baum-Welch training for any kind of emission, and the table of those kinds."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError, OnError
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.hmm import inventory as inventories
from stressasr_bin.hmm.batches import Batch, Example, make_batches
from stressasr_bin.hmm.grammar import Grammar, one_word, word_loop
from stressasr_bin.hmm.inventory import Inventory, Lexicon
from stressasr_bin.hmm.model import Acoustics, Model, Voice
from stressasr_bin.hmm.trellis import Trellis
from stressasr_bin.options import Methods, Options, option

_STAY_PRIOR = (4.0, 6.0)  # self-loops among frames, as if seen already
_PHONE_STATES = 3, 5  # the fewest and the most
_MOST_STATES = 60
_MOST_WORDS = 2000  # a larger lexicon is a language's dictionary, and not the vocabulary


class Sweep:
    """One pass over the data. It finds occupancies for a trainer, and keeps the counts that transitions need."""

    def __init__(self, inventory: Inventory, batches: Sequence[Batch], stay: Floats, iteration: int = 0) -> None:
        self.inventory, self.batches, self.stay, self.iteration = inventory, batches, stay, iteration
        self.frames, self.exits = np.zeros(inventory.num_states), np.zeros(inventory.num_states)
        self.log_likelihood = 0.0

    def occupancy(self, batch: Batch, scores: Floats) -> Floats:
        """The probability of each of `batch.states` at each frame, given their scores."""
        totals, gamma, exits = Trellis(batch.graph, self.stay, states=batch.states).occupancy(scores, batch.offsets)
        self.log_likelihood += totals[np.isfinite(totals)].sum()
        self.frames[batch.states] += np.ones(len(gamma), np.float32) @ gamma
        self.exits[batch.states] += exits
        return gamma

    def new_stay(self) -> Floats:
        return (np.maximum(self.frames - self.exits, 0) + _STAY_PRIOR[0]) / (self.frames + _STAY_PRIOR[1])


@dataclass(frozen=True)
class Trainer(Options):
    """Trains one kind of emission. A subclass gives `start` and `step`, or else all of `fit`."""

    num_iters: int = option(10, "Iterations of Baum-Welch.", low=0, high=1000)
    num_states: int = option(0, "States a word or phone; 0 goes by their length.", low=0, high=200)
    frames_per_state: float = option(3.5, "Mean frames in a state, where the length decides.", low=1)
    silence_states: int = option(1, "States of the silence model.", low=1, high=20)
    positional_phones: bool = option(True, "Separate models for a phone at the start, inside and at the end of words.")

    def start(self, sweep: Sweep, frontend: FrontEnd | None) -> Acoustics:
        """A first model, from each batch's `flat_occupancy`. It must cover states that have no frames."""
        raise NotImplementedError

    def step(self, acoustics: Acoustics, sweep: Sweep) -> Acoustics:
        """Re-estimate, calling `sweep.occupancy` once for each batch."""
        raise NotImplementedError

    def fit(self, inventory: Inventory, batches: Sequence[Batch], frontend: FrontEnd | None) -> Voice:
        stay = np.where(inventory.unit_of == 0, 0.9, 0.7)
        acoustics = self.start(Sweep(inventory, batches, stay), frontend)
        for iteration in log.progress(range(1, self.num_iters + 1), "Iterations", self.num_iters):
            sweep = Sweep(inventory, batches, stay, iteration)
            acoustics, stay = self.step(acoustics, sweep), sweep.new_stay()
            average = sweep.log_likelihood / max(sweep.frames.sum(), 1)
            log.info(f"Iteration {iteration}: log likelihood {average:.4f} a frame")
        return Voice(acoustics, stay)

    def refine(self, model: Model, batches: Sequence[Batch]) -> Model:
        """A last stage for phone models, which may change their units."""
        return model

    def inventory(self, examples: Sequence[Example], lexicon: Lexicon | None) -> Inventory:
        counts = Counter(word for example in examples for word in example.words)
        if lexicon is not None:
            spoken = [(e.speech.sum(), sum(len(lexicon[word][0]) for word in e.words)) for e in examples if e.words]
            typical = np.median([frames / phones for frames, phones in spoken]) / self.frames_per_state
            size = self.num_states or int(np.clip(round(typical), *_PHONE_STATES))
            return inventories.phones(lexicon, counts, size, self.silence_states, self.positional_phones)
        lengths = defaultdict(list)
        for example in examples:
            for word in example.words:
                lengths[word].append(np.count_nonzero(example.speech) / len(example.words))
        # With no skips, a word cannot be said in fewer frames than it has states.
        by_length = {w: min(np.median(n) / self.frames_per_state, np.quantile(n, 0.05)) for w, n in lengths.items()}
        sizes = {
            word: self.num_states or int(np.clip(round(size), 3, _MOST_STATES)) for word, size in by_length.items()
        }
        return inventories.whole_words(sizes, self.silence_states)


EMISSIONS: Methods[Trainer] = Methods(
    "emission",
    "Kind of emission.",
    {
        "gmm": "hmm.gmm_training:GmmTrainer",
        "vts": "hmm.vts_training:VtsTrainer",
        "discrete": "hmm.classic.discrete:DiscreteTrainer",
        "semi-continuous": "hmm.classic.discrete:SemiContinuousTrainer",
        "grand": "hmm.classic.grand:GrandTrainer",
        "kalman": "hmm.classic.kalman:KalmanTrainer",
        "prefest": "hmm.classic.discrete:PrefestTrainer",
        "prefest-dp": "hmm.classic.templates:TemplateTrainer",
    },
)


def _warn_of_unheard(inventory: Inventory, batches: Sequence[Batch]) -> None:
    heard = {0, *inventory.unit_of[np.concatenate([batch.states for batch in batches])].tolist()}
    if unheard := sorted({name for unit, name in enumerate(inventory.units) if unit not in heard}):
        log.warning(f"No usable recording has these, so they will be recognised poorly: {' '.join(unheard)}")


def train(
    trainer: Trainer,
    examples: list[Example],
    lexicon: Lexicon | None = None,
    grammar: Grammar | None = None,
    frontend: FrontEnd | None = None,
    on_error: OnError = log.skipped,
) -> Model:
    """Whole-word models, or phone models if there is a lexicon. This empties `examples`.

    The default grammar is one word if no transcript has more, and otherwise a loop of words.
    """
    if not any(example.words for example in examples):
        raise InputError("there is no usable utterance with a word in it")
    if lexicon is not None and len(lexicon) > _MOST_WORDS:
        needed = {word for example in examples for word in example.words}.union(grammar.words if grammar else ())
        log.info_once(f"of the lexicon's {len(lexicon)} words, keeping those of the transcripts and the grammar")
        lexicon = {word: spellings for word, spellings in lexicon.items() if word in needed}
    inventory = trainer.inventory(examples, lexicon)
    if grammar is None:
        grammar = (word_loop if any(len(example.words) > 1 for example in examples) else one_word)(inventory.words)
    elif lost := [word for word in grammar.words if word not in inventory.words]:
        raise InputError(f"the grammar has the word {lost[0]!r}, and no usable recording has it")
    if not (batches := make_batches(examples, inventory, on_error)):
        raise InputError("every utterance is too short or too long for its models")
    _warn_of_unheard(inventory, batches)
    model = Model(inventory, (trainer.fit(inventory, batches, frontend),), grammar, batches[0].feats.shape[1], frontend)
    return model if lexicon is None else trainer.refine(model, batches)
