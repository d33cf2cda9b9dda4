"""Learning from sounds that are no command: a better background, and the threshold for a rate of false alarms."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stressasr_bin import log
from stressasr_bin.acoustics.gmm.tying import clustered
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError
from stressasr_bin.listening.listener import SURE, Listener, Searches
from stressasr_bin.listening.spotter import Listening
from stressasr_bin.listening.verifier import BaseVerifier, Hypothesis, Verifier, confidence_of
from stressasr_bin.options import Options, option
from stressasr_bin.recognition.model import Model

_MOST_KEPT = 1000  # hypotheses, the surest; each holds its frames
_MOST_LEARNT = 100  # of them that join the background
_MOST_SOUNDS = 256  # that they add to it
_TAKES_A_SOUND = 4  # stretches of a state that make one new sound, which then fits more than its own speaker
_TAIL = 10  # of the surest false alarms, from which a rate too low to count is extrapolated
_USUAL_EXCESS = 1.0  # log odds by which those lie over the last of them on average, as if one more had shown it


@dataclass(frozen=True)
class Calibrator(Options):
    false_alarms: float = option(1.0, "False alarms an hour to allow, in sound like the counter-examples.", low=1e-4)

    def __call__(self, model: Model, recordings: Iterable[Iterable[Floats]]) -> Model:
        """Each recording comes in blocks at the model's rate."""
        assert model.verifier and model.frontend
        verifier, searches, samples = model.verifier, Searches(model, Listening(), model.grammar), 0
        found: list[tuple[float, Hypothesis]] = []

        def witness(hypothesis: Hypothesis) -> None:
            found.append(
                (verifier.odds(hypothesis, model.inventory), hypothesis._replace(frames=hypothesis.frames.copy()))
            )
            if len(found) > 2 * _MOST_KEPT:
                found[:] = sorted(found, key=lambda item: -item[0])[:_MOST_KEPT]

        for blocks in recordings:
            listener = Listener(searches, witness)
            for block in blocks:
                samples, _ = samples + len(block), list(listener.push(block))
            list(listener.flush())
        if not (hours := samples / model.frontend.rate / 3600):
            raise InputError("the counter-examples hold no audio")
        alarms = [hypothesis for _, hypothesis in sorted(found, key=lambda item: -item[0])]

        # Each half is judged by a verifier that learned only from the other, as new sounds will be.
        halves = [(_learnt(verifier, model, alarms[half::2]), alarms[1 - half :: 2]) for half in (0, 1)]
        odds = [judge.odds(hypothesis, model.inventory) for judge, others in halves for hypothesis in others]
        threshold = max(confidence_of(threshold_for(odds, self.false_alarms * hours)), SURE)
        before = sum(confidence_of(value) >= verifier.threshold for value, _ in found)
        log.info(f"{hours * 60:.1f} minutes of counter-examples gave {before} false alarms at {verifier.threshold:.2f}")
        log.info(f"The threshold for {self.false_alarms:g} an hour is {threshold:.2f}")
        if self.false_alarms * hours < 1:
            log.warning(f"That is extrapolated: to count so low a rate takes {60 / self.false_alarms:.0f} minutes")
        return replace(model, verifier=replace(_learnt(verifier, model, alarms), threshold=threshold))


def threshold_for(odds: Sequence[float], allowed: float) -> float:
    """The value that `allowed` of these would pass on average. Past the highest few, the tail is exponential."""
    ranked = np.sort(odds)[::-1]
    if len(ranked) <= allowed:
        return -1e3
    if allowed >= _TAIL:
        return float(ranked[int(allowed)]) + 1e-3
    tail = ranked[:_TAIL]
    excess = (np.sum(tail - tail[-1]) + _USUAL_EXCESS) / len(tail)
    return float(tail[-1] + excess * math.log(len(tail) / allowed))


def _learnt(verifier: BaseVerifier, model: Model, alarms: Sequence[Hypothesis]) -> BaseVerifier:
    """The background gains the sounds that passed for the states of a command. Typed commands have no background."""
    if not isinstance(verifier, Verifier):
        return verifier
    stretches = [
        frames[visit].mean(axis=0)
        for frames, path, _ in alarms[:_MOST_LEARNT]
        for visit in np.split(np.arange(len(frames)), np.flatnonzero(path.entered)[1:])
        if model.inventory.is_speech[path.states[visit[0]]]
    ]
    if not (count := min(len(stretches) // _TAKES_A_SOUND, _MOST_SOUNDS)):
        return verifier
    points = np.array(stretches) @ verifier.whitening
    sounds = clustered(np.ones(len(points)), points, np.ones_like(points), count)[1]
    return replace(verifier, speech=np.vstack([verifier.speech, sounds.astype(np.float16)]))
