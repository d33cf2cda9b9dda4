"""Giving a hybrid model its verifier, from the training data alone."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from stressasr_bin import log
from stressasr_bin._networks import folder
from stressasr_bin.acoustics.batches import Batch
from stressasr_bin.acoustics.hybrid.model import Hybrid
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.features.encoder._scout import ScoutNetwork
from stressasr_bin.listening import _shipped
from stressasr_bin.listening._english_takes import english_words
from stressasr_bin.listening._fitted import FittedVerifier
from stressasr_bin.listening._reader_making import make_reader
from stressasr_bin.listening._sounds import Comparison, directions, with_neighbours
from stressasr_bin.listening._tones import learnt_tones
from stressasr_bin.listening._verifier import Hypothesis
from stressasr_bin.listening.sentences import Sentences
from stressasr_bin.recognition.decoder import Aligner
from stressasr_bin.recognition.model import Model
from stressasr_bin.search import path as search

BACKGROUND = folder.SHIPPED / "background.npz"

_MOST_FRAMES = 60_000  # of the training data that are looked at, which is 20 minutes
_MOST_TAKES = 150  # that are verified
_WORST_TAKES = 20  # percent of them, the worst spoiled, that need not pass
_MOST_ODDS = 3.0  # log odds that the others must reach


def shipped_voice() -> tuple[Floats, ...]:
    return _shipped.voice()


def _comparison(
    model: Model, hybrid: Hybrid, takes: Sequence[Floats], states: Ints, parts: _shipped.Parts
) -> tuple[Comparison, Floats]:
    """And the mean frame of the pauses."""
    vectors = np.vstack([directions(with_neighbours(take), parts.comparer.astype(np.float32)) for take in takes])
    # The vectors are regressed on their states' means. That also serves states with no frames, and adapted ones.
    inputs = np.column_stack([hybrid.gaussians.merged().means[states], np.ones(len(states))])
    lift = np.linalg.solve(inputs.T @ inputs + np.eye(inputs.shape[1]), inputs.T @ vectors).astype(np.float32)
    pauses = np.concatenate(takes)[~model.inventory.is_speech[states]]
    quiet = (pauses if len(pauses) else parts.pauses).mean(axis=0, dtype=np.float32)
    return Comparison(parts.comparer, lift, parts.speech, np.vstack([parts.pauses, quiet], dtype="f2")), quiet


def _offset(model: Model, takes: Sequence[Floats], paths: Sequence[search.Path]) -> float:
    """Phones that are shared by many words and voices fit any one of them loosely. Their own takes must still pass.

    Whole words get no such help, since their worst takes are only the most spoiled, and it would let in other talk.
    """
    if all(len(way) == 1 for ways in model.inventory.words.values() for way in ways):
        return 0.0
    sentences = Sentences(model.grammar)
    own = (Hypothesis(take, path, sentences.choices(path.words)) for take, path in zip(takes, paths, strict=True))
    odds = [value for one in own if (value := model.verifier.odds(one, model.inventory)) > -np.inf]
    return max(_MOST_ODDS - float(np.percentile(odds, _WORST_TAKES)), 0) if odds else 0.0


def _takes(hybrid: Hybrid, batches: Sequence[Batch]) -> list[tuple[tuple[str, ...], Floats]]:
    """The words and the encoder's frames of enough of them."""
    width, step = len(hybrid.projection), -(-sum(len(batch.feats) for batch in batches) // _MOST_FRAMES)
    return [(b.words, feats[:, :width]) for b in batches for feats in np.split(b.feats, b.offsets[1:-1])][::step]


def _with_comparison(model: Model, batches: Sequence[Batch], networks: dict[str, Floats] | None = None) -> Model:
    """The networks are the shipped ones, unless others are given."""
    hybrid = replace(cast(Hybrid, model.hmm_sets[0].acoustics), cepstra=None)
    alone = replace(model, dim=len(hybrid.projection), hmm_sets=(replace(model.hmm_sets[0], acoustics=hybrid),))
    aligner, takes = Aligner(alone), _takes(hybrid, batches)
    frames, paths = [take for _, take in takes], [aligner.align(take, words).path for words, take in takes]
    parts = _shipped.parts(len(hybrid.projection))
    comparison, quiet = _comparison(model, hybrid, frames, np.concatenate([path.states for path in paths]), parts)
    if parts.voice:  # the scout's frames have no network for that, or for F0
        comparison = replace(comparison, tones=learnt_tones(model.inventory, frames, paths))
    networks = _shipped.networks("recorded", parts.is_small) if networks is None else networks
    scout = parts.scout if model.inventory.non_word_states == 1 else None  # its search knows one state of pause
    model = replace(model, verifier=FittedVerifier(networks, comparison, scout=scout, quiet=quiet, voice=parts.voice))
    some = slice(None, None, -(-len(takes) // _MOST_TAKES))
    return replace(model, verifier=replace(model.verifier, offset=_offset(model, frames[some], paths[some])))


def _with_reader(model: Model, hybrid: Hybrid, batches: Sequence[Batch]) -> Model:
    if not (english := english_words(model.inventory.words, _takes(hybrid, batches))):
        return model
    log.info("The takes are English, so the model gets a reader; --reader=false leaves it out")
    return replace(model, verifier=replace(model.verifier, reader=make_reader(english)))


def with_verifier(model: Model, batches: Sequence[Batch], *, reader: bool = True) -> Model:
    """The verifier fits only the frames of the tuned encoder or the scout, so any other model comes back as it is.

    It gets a reader too if its takes are English, unless `reader` is false.
    """
    if not isinstance(hybrid := model.hmm_sets[0].acoustics, Hybrid):
        return model
    stages = model.frontend.stages if model.frontend else ()
    network = stages[0].weights if len(stages) == 1 else None
    if network is not None:
        with _shipped.those_for(network) as fits:
            if fits:
                model, reads = _with_comparison(model, batches), reader and not isinstance(network, ScoutNetwork)
                return _with_reader(model, hybrid, batches) if reads else model
    log.warning(
        "This model gets no verifier, so recognize will take much other talk for commands. "
        "Only the default encoder has one, with its tuning, its three layers and no other stage"
    )
    return model
