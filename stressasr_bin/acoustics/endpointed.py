"""Acoustic models that model speech alone, and leave it to the energy in column 0 to say where that is."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stressasr_bin import log
from stressasr_bin.acoustics.base import AcousticModel, HmmSet
from stressasr_bin.acoustics.batches import Batch
from stressasr_bin.acoustics.training import Sweep, Trainer
from stressasr_bin.arrays import Bools, Floats, Ints
from stressasr_bin.errors import InputError
from stressasr_bin.features.endpoints import background, find_speech
from stressasr_bin.features.frontend import FrontEnd
from stressasr_bin.grammar.inventory import Inventory, StateSet, state_mask

# Log likelihoods a frame. A word may reach into the background for the sounds that noise has covered.
_WORD_IN_BACKGROUND = -1.0
_WORD_IN_NOTHING = -100.0
_SILENCE_IN_SPEECH = -10.0  # against the worst state
_FIRST_SELF_LOOPS = (0.8, 0.9)  # probabilities before training, in speech and in a pause


def with_silence(scores: Floats, speech: Bools, silent: Bools, exact: bool = False) -> Floats:
    """Scores for every frame, from those of the speech. `silent` marks the columns of silence.

    If the endpoints are `exact`, no word may reach beyond them.
    """
    result = np.empty((len(speech), len(silent)), np.float32)
    result[~speech] = np.where(silent, 0, _WORD_IN_BACKGROUND if speech.any() and not exact else _WORD_IN_NOTHING)
    worst = scores[:, ~silent].min(axis=1, keepdims=True) if not silent.all() else 0
    result[speech] = np.where(silent, worst + _SILENCE_IN_SPEECH, scores)
    return result


@dataclass(frozen=True)
class Endpointed(AcousticModel):
    silence: StateSet  # the states of the non-word units

    def speech_scores(self, feats: Floats, speech: Bools) -> Floats:
        """A row for each frame of speech and a column for each state. Those of silence are not read."""
        raise NotImplementedError

    def score(self, feats: Floats, states: Ints | None = None) -> Floats:
        return self.score_between(feats, None, states)

    def score_between(self, feats: Floats, given: Bools | None, states: Ints | None) -> Floats:
        speech = find_speech(feats[:, 0]) if given is None else given
        scores = self.speech_scores(feats, speech)
        scores = with_silence(scores, speech, state_mask(self.silence, scores.shape[1]), given is not None)
        return scores if states is None else scores[:, states]


@dataclass(frozen=True)
class GivenEndpoints(AcousticModel):
    """A model that is told which frames of one utterance are speech, as the papers' recognisers were."""

    model: Endpointed
    speech: Bools

    def score(self, feats: Floats, states: Ints | None = None) -> Floats:
        return self.model.score_between(feats, self.speech, states)


def speech_of(batch: Batch, inventory: Inventory) -> Bools:
    return inventory.is_speech[batch.states[batch.guess]]


def utterances(batch: Batch, inventory: Inventory) -> Iterator[tuple[Floats, Bools]]:
    """The features of each, and its marks of speech."""
    cuts = batch.offsets[1:-1]
    return zip(np.split(batch.feats, cuts), np.split(speech_of(batch, inventory), cuts), strict=True)


def all_speech(batches: Sequence[Batch], inventory: Inventory) -> Floats:
    if len(frames := np.concatenate([batch.feats[speech_of(batch, inventory)] for batch in batches])) == 0:
        raise InputError("there is no usable utterance with a word in it")
    return frames


@dataclass(frozen=True)
class FrameModel(Endpointed):
    """Scores each frame by itself, in two steps, so that training need take the first only once."""

    def observe(self, frames: Floats, noise: Floats) -> Floats:
        raise NotImplementedError

    def likelihoods(self, observed: Floats, states: Ints | slice) -> Floats:
        raise NotImplementedError

    def speech_scores(self, feats: Floats, speech: Bools) -> Floats:
        return self.likelihoods(self.observe(feats[speech], background(feats, speech)), slice(None))


@dataclass(frozen=True)
class FrameTrainer(Trainer):
    """Baum-Welch for a `FrameModel`, from an even division of each word among its states."""

    def blank(self, batches: Sequence[Batch], inventory: Inventory) -> FrameModel:
        """A model that can observe, and whose states are all alike."""
        raise NotImplementedError

    def observe(self, model: FrameModel, frames: Floats, noise: Floats) -> Floats:
        return model.observe(frames, noise)

    def statistics(self, model: FrameModel, observed: Floats, gamma: Floats, states: Ints) -> Floats:
        """What is summed over the data for each of the states."""
        return np.tensordot(gamma.T, observed, 1)

    def estimate(self, model: FrameModel, counts: Floats, sums: Floats) -> FrameModel:
        raise NotImplementedError

    def fit(self, inventory: Inventory, batches: Sequence[Batch], frontend: FrontEnd | None) -> HmmSet:
        model, self_loop_probs = self.blank(batches, inventory), np.where(inventory.is_speech, *_FIRST_SELF_LOOPS)
        observations = [
            np.concatenate(
                [self.observe(model, x[marks], background(x, marks)) for x, marks in utterances(b, inventory)]
            )
            for b in log.progress(batches, "Observations", len(batches))
        ]
        for iteration in log.progress(range(self.num_iters + 1), "Iterations", self.num_iters + 1):
            sweep = Sweep(inventory, batches, self_loop_probs, iteration)
            counts, sums = np.zeros(len(self_loop_probs)), np.zeros((len(self_loop_probs), *observations[0].shape[1:]))
            for batch, observed in zip(batches, observations, strict=True):
                speech, silent = speech_of(batch, inventory), ~inventory.is_speech[batch.states]
                scores = with_silence(model.likelihoods(observed, batch.states), speech, silent)
                gamma = (sweep.occupancy(batch, scores) if iteration else batch.flat_occupancy())[speech]
                counts[batch.states] += gamma.sum(axis=0)
                sums[batch.states] += self.statistics(model, observed, gamma, batch.states)
            model = self.estimate(model, counts, sums)
            if iteration:
                self_loop_probs = sweep.new_self_loop_probs()
                log.info(f"Iteration {iteration}: log likelihood {sweep.log_likelihood / counts.sum():.4f} a frame")
        return HmmSet(model, self_loop_probs)
