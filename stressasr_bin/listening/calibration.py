"""Giving a hybrid model its verifier and its default threshold, from the training data alone."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from stressasr_bin import log
from stressasr_bin.acoustics.batches import Batch
from stressasr_bin.acoustics.hybrid.model import Hybrid
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import UtteranceError
from stressasr_bin.features.encoder.tuning import is_tuned
from stressasr_bin.listening.sentences import Sentences
from stressasr_bin.listening.verifier import Hypothesis, Verifier, confidence_of
from stressasr_bin.recognition.decoder import Aligner, Decoder, SearchOptions
from stressasr_bin.recognition.model import Model
from stressasr_bin.search import path as search

BACKGROUND, _VOICE = (Path(__file__).with_name(name) for name in ("background.npz", "voice.npz"))  # from egs/encoder

_MOST_FRAMES = 60_000  # of the training data that are looked at, which is 20 minutes
_MOST_TAKES = 150  # that are verified, forwards and backwards
_WORST_TAKES = 20  # percent of them, the worst spoiled, that need not pass the highest default threshold
_SHRINKAGE = 0.1  # the share of a sphere in the covariance
_NEAR = 20.0  # log likelihood within which the background's sounds count as a state's neighbours
_VOICE_SHARE = 0.5  # of what all the states share against their neighbours, which is taken for the voice and removed
_LEAST_ODDS, _MOST_ODDS = 0.0, 3.0  # the range of the default threshold, in log odds
_OVER_IMPOSTORS = 2.5  # log odds by which the worst false alarms in talk lay over nine in ten of the impostors


def shipped_voice() -> tuple[Floats, ...]:
    with np.load(_VOICE) as file:
        return tuple(file[name].astype(np.float32) for name in ("hidden", "output"))


def _generalised(means: Floats, speech: Floats, is_speech: Floats) -> Floats:
    """The states' means, less what is peculiar to the voices of the training. The origin is the mean of all speech."""
    nearness = (means @ speech.T - 0.5 * np.square(speech).sum(axis=1)) / _NEAR
    weights = np.exp(nearness - nearness.max(axis=1, keepdims=True))
    neighbours = weights @ speech / weights.sum(axis=1, keepdims=True)
    means = means - _VOICE_SHARE * (means - neighbours)[is_speech].mean(axis=0)
    # A mean of few takes lies further out than any common sound, where nobody else's frames will be.
    return means * np.minimum(np.median(np.linalg.norm(speech, axis=1)) / np.linalg.norm(means, axis=1)[:, None], 1)


def _verifier(model: Model, hybrid: Hybrid, frames: Floats, states: Floats) -> Verifier:
    is_speech, counts = model.inventory.is_speech, np.bincount(states, minlength=model.inventory.num_states)
    # Each state's mean in all dimensions is regressed on its projected one, which also serves states with no frames.
    projected = hybrid.gaussians.merged().means
    inputs = np.column_stack([projected, np.ones(len(projected))])[states]
    solution = np.linalg.lstsq(inputs.T @ inputs + np.eye(inputs.shape[1]), inputs.T @ frames)[0]
    means = projected @ solution[:-1] + solution[-1]
    residuals = (frames - means[states].astype(np.float32))[is_speech[states]]
    with np.load(BACKGROUND) as file:
        speech, pauses, shared = (file[name].astype(np.float32) for name in ("speech", "pauses", "covariance"))
    variances, axes = np.linalg.eigh((residuals.T @ residuals / len(residuals) + shared) / 2)
    whitening = (axes / np.sqrt((1 - _SHRINKAGE) * variances + _SHRINKAGE * variances.mean())).astype(np.float32)
    origin, own_pauses = speech.mean(axis=0) @ whitening, means[~is_speech & (counts > 0)]
    quiet = own_pauses[0] if len(own_pauses) else pauses.mean(axis=0)
    means = _generalised(means @ whitening - origin, speech @ whitening - origin, is_speech) + origin
    sounds = (part.astype(np.float16) for part in (means, speech @ whitening, np.vstack([pauses, quiet]) @ whitening))
    return Verifier(whitening, *sounds, quiet=quiet.astype(np.float32), voice=shipped_voice())


def _threshold(model: Model, verifier: Verifier, takes: Sequence[Floats]) -> float:
    """Takes played backwards hold the right sounds and no command. A vocabulary that they fit needs a higher bar."""
    decoder, sentences = Decoder(model, SearchOptions(empty_penalty=np.inf)), Sentences(model.grammar)
    odds = [-np.inf]
    for frames in (take[::-1] for take in takes):
        with contextlib.suppress(UtteranceError):
            if (path := decoder.decode(frames).path).words:
                odds.append(verifier.odds(Hypothesis(frames, path, sentences.choices(path.words)), model.inventory))
    return confidence_of(float(np.clip(sorted(odds)[9 * len(odds) // 10] + _OVER_IMPOSTORS, _LEAST_ODDS, _MOST_ODDS)))


def _offset(model: Model, verifier: Verifier, takes: Sequence[Floats], paths: Sequence[search.Path]) -> float:
    """Phones that are shared by many words and voices fit any one of them loosely. Their own takes must still pass.

    Whole words get no such help, since their worst takes are only the most spoiled, and it would let in other talk.
    """
    if all(len(way) == 1 for ways in model.inventory.words.values() for way in ways):
        return 0.0
    sentences = Sentences(model.grammar)
    own = (Hypothesis(take, path, sentences.choices(path.words)) for take, path in zip(takes, paths, strict=True))
    odds = [verifier.odds(hypothesis, model.inventory) for hypothesis in own if hypothesis.path.words]
    return max(_MOST_ODDS - float(np.percentile(odds, _WORST_TAKES)), 0)


def with_verifier(model: Model, batches: Sequence[Batch]) -> Model:
    """The background fits only the frames of the tuned encoder, so any other model comes back as it is."""
    if not isinstance(hybrid := model.hmm_sets[0].acoustics, Hybrid):
        return model
    stages = model.frontend.stages if model.frontend else ()
    network = stages[0].weights if len(stages) == 1 else None
    if network is None or not is_tuned(network) or stages[0].method.phones:
        log.info_once("only the default encoder, with no other stage, has a verifier; recognize will reject less well")
        return model
    width, step = len(hybrid.projection), -(-sum(len(batch.feats) for batch in batches) // _MOST_FRAMES)
    takes = [(b.words, feats[:, :width]) for b in batches for feats in np.split(b.feats, b.offsets[1:-1])][::step]
    alone = replace(model, dim=width, hmm_sets=(replace(model.hmm_sets[0], acoustics=replace(hybrid, cepstra=None)),))
    aligner, frames = Aligner(alone), [take for _, take in takes]
    paths = [aligner.align(take, words).path for words, take in takes]
    verifier = _verifier(model, hybrid, np.concatenate(frames), np.concatenate([path.states for path in paths]))
    some = slice(None, None, -(-len(takes) // _MOST_TAKES))
    verifier = replace(verifier, offset=_offset(model, verifier, frames[some], paths[some]))
    return replace(model, verifier=replace(verifier, threshold=_threshold(alone, verifier, frames[some])))
