"""Adapting a typed model's phones on transcribed speech, whatever its words."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from stressasr_bin import log
from stressasr_bin._dialogue import vocabulary_of, with_words
from stressasr_bin.arrays import Floats, Ints
from stressasr_bin.errors import InputError, OnError
from stressasr_bin.features.encoder.network import _head_alone, quantize
from stressasr_bin.grammar._changes import plain
from stressasr_bin.grammar.automaton import sentence
from stressasr_bin.listening._mixed import as_mixed
from stressasr_bin.recognition.decoder import Aligner
from stressasr_bin.recognition.model import Model
from stressasr_bin.stress.adaptation import StyledUtterance, frontend_of

_TRUST = 0.5  # the share of a frame's target that is its aligned state. The rest is what the model already said
_STIFFNESS = 30.0  # weight of the square of the change, against the sum of the frames' losses
_BALANCINGS = 5
_MOST_FRAMES = 200_000  # which is over an hour


def _aligned(model: Model, takes: Sequence[StyledUtterance], on_error: OnError) -> Iterator[tuple[Floats, Ints]]:
    """The features of each utterance, and the state of each frame."""
    for take in log.progress(takes, "Utterances", len(takes)):
        try:
            words = [plain(word) for word in take.words]
            own, feats = (
                with_words(model, sentence(words), vocabulary_of(model)),
                frontend_of(model)(take.data, take.rate),
            )
            yield feats, Aligner(replace(own, grammar=sentence(words))).align(feats, words).path.states
        except InputError as problem:
            on_error(take.key, problem)


def _change(inputs: Floats, scores: Floats, states: Ints) -> Floats:
    """Of the last layer, by logistic regression. A last row holds that of its biases."""
    from scipy.optimize import minimize
    from scipy.special import log_softmax

    rows, targets = np.column_stack([inputs, np.ones(len(inputs), "f")]), (1 - _TRUST) * np.exp(scores)
    targets[np.arange(len(states)), states] += _TRUST
    # Each state keeps its share of the probability, or the layer would learn which phones these sentences favour.
    for _ in range(_BALANCINGS):
        targets *= np.exp(scores).sum(axis=0) / targets.sum(axis=0)
        targets /= targets.sum(axis=1, keepdims=True)

    def loss(flat: Floats) -> tuple[float, Floats]:
        logs = log_softmax(scores + rows @ flat.reshape(rows.shape[1], -1).astype("f"), axis=1)
        slope = (rows.T @ (np.exp(logs) - targets)).ravel() + _STIFFNESS * flat
        return _STIFFNESS / 2 * flat @ flat - np.sum(targets * logs, dtype=float), slope

    start = np.zeros(rows.shape[1] * scores.shape[1])
    return minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 60}).x.reshape(rows.shape[1], -1)


def with_adapted_phones(model: Model, takes: Sequence[StyledUtterance], on_error: OnError) -> Model:
    """Only the phone model's last layer moves, and it then serves every style and speaker."""
    (stage,), count = frontend_of(model).stages, len(as_mixed(model).typed.log_priors)
    tensors, parts, frames = stage.weights.tensors, [], 0
    hidden = _head_alone(tensors, is_whole=False)
    for feats, states in _aligned(model, takes, on_error):
        kept = states < count  # the others belong to recorded words
        parts.append((hidden(feats[:, count:])[kept], feats[kept, :count], states[kept]))
        if (frames := frames + len(feats)) > _MOST_FRAMES:
            log.info("The first hour of speech is enough for the phones, and the rest is left out")
            break
    if not parts:
        raise InputError("no utterance could be used")
    change = _change(*map(np.concatenate, zip(*parts, strict=True)))
    weight = tensors["head.out.weight"] * tensors["head.out.scale"] + change[:-1]
    last = quantize({"head.out.weight": weight}) | {
        "head.out.bias": (tensors["head.out.bias"] + change[-1]).astype("f")
    }
    log.info(f"Adapted the phones on {len(parts)} utterances whose words are not all in the grammar")
    stage = replace(stage, weights=replace(stage.weights, tensors=tensors | last))
    return replace(model, frontend=replace(frontend_of(model), stages=(stage,)))
