"""Learning from sounds that are no command: a better background, and the threshold for a rate of false alarms."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stressasr_bin import log
from stressasr_bin.acoustics.gmm.tying import clustered
from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError
from stressasr_bin.listening import _shipped
from stressasr_bin.listening._fitted import FittedVerifier
from stressasr_bin.listening._mixed import Mixed, with_recorded
from stressasr_bin.listening._released.whitened import Verifier
from stressasr_bin.listening._streams.compiled import Compiled
from stressasr_bin.listening._streams.core import CoreStream, opened
from stressasr_bin.listening._streams.runtime import Runtime
from stressasr_bin.listening._verifier import BaseVerifier, Hypothesis, confidence_of, odds_for
from stressasr_bin.listening.commands import Command
from stressasr_bin.listening.gate import _arrays as gate_arrays
from stressasr_bin.listening.spotter import Listening
from stressasr_bin.options import Options, option
from stressasr_bin.recognition.model import Model

_MOST_KEPT = 300  # alarms, the surest, unless more are allowed; each holds its frames and samples
_MOST_LEARNT = 100  # of them that join the background
_MOST_SOUNDS = 256  # that they add to it
_MOST_LISTED = 5
_MOST_SUSPECTS = 2  # sounds as sure as real commands that are taken for such, and left out; talk does hold a "two"
_TAKES_A_SOUND = 4  # stretches of a state that make one new sound, which then fits more than its own speaker
_TAIL = 10  # of the surest false alarms, from which a rate too low to count is extrapolated
_USUAL_EXCESS = 1.0  # log odds by which those lie over the last of them on average, as if one more had shown it


@dataclass(frozen=True)
class _Named:
    """A recording that can be named in a message."""

    name: str
    blocks: Iterable[Floats]

    def __iter__(self) -> Iterator[Floats]:
        return iter(self.blocks)


class _Alarm(NamedTuple):
    odds: float
    place: str
    samples: Floats
    hypothesis: Hypothesis

    def __str__(self) -> str:
        return f"{self.place}: {confidence_of(self.odds):.2f}"


def _stream(model: Model) -> CoreStream:
    """It gives all that it verifies. It has no scout, since what that would stop still shows the tail."""
    options = Listening(min_confidence=1, scout=False)
    compiled = Compiled(runtime := Runtime(model), model, options, model.grammar)
    return CoreStream(opened(compiled, False, options, gate_arrays({}, {}, ())), compiled, runtime.rate, rejected=True)


def _keep(alarms: list[_Alarm], most: int, stream: CoreStream, command: Command, name: str) -> None:
    """Adds the stream's last command to the alarms, if it is among the surest so many."""
    if len(alarms) < most or odds_for(command.confidence) > alarms[-1].odds:
        place = f"{name} at {command.start:.1f} s, as {command.text!r}"
        alarms.append(_Alarm(odds_for(command.confidence), place, stream.core.stretch()[2], stream.hypothesis()))
        alarms.sort(key=lambda alarm: -alarm.odds)
        del alarms[most:]


def _surest(stream: CoreStream, samples: Floats) -> float:
    """The log odds of the surest command in a clip."""
    return odds_for(max((one.confidence for one in (*stream.push(samples), *stream.flush())), default=0))


class _Cost:
    """What a threshold would cost, going by the real commands on which the verifier was tested."""

    def __init__(self, model: Model) -> None:
        is_recorded = isinstance(model.verifier, Verifier) or getattr(model.verifier, "comparison", None)
        stage = "read" if getattr(model.verifier, "reader", None) else "plain"
        percentiles = _shipped.true_odds("recorded" if is_recorded else "typed", stage)
        self._kept = [np.array([confidence_of(odds) for odds in part if odds >= 0]) for part in percentiles]

    def __call__(self, threshold: float) -> list[float]:
        """Percent of the commands that the default keeps: in quiet, and in noise and rooms."""
        return [100 * float(np.mean(kept < threshold)) for kept in self._kept]

    def highest(self, loss: float) -> float:
        """The threshold that costs so many percent in quiet."""
        return float(np.percentile(self._kept[0], loss)) if loss < 100 else 1.0


@dataclass(frozen=True)
class Calibrator(Options):
    false_alarms: float = option(1.0, "False alarms an hour to allow, in sound like the counter-examples.", low=1e-4)
    max_loss: float = option(20.0, "Refuse a threshold that would cost more percent of real commands.", low=0, high=100)

    def _listen(self, model: Model, recordings: Iterable[Iterable[Floats]]) -> tuple[list[_Alarm], int, float]:
        """The surest alarms, how many pass the model's threshold, and the hours."""
        assert model.verifier and model.frontend
        stream, alarms, passed, hours = _stream(model), list[_Alarm](), 0, 0.0
        for number, blocks in enumerate(recordings, 1):
            name = getattr(blocks, "name", f"recording {number}")
            stream.reset()
            for block in itertools.chain(blocks, [None]):
                hours += 0 if block is None else len(block) / model.frontend.rate / 3600
                for command in stream.flush() if block is None else stream.push(block):
                    passed += command.confidence >= model.verifier.threshold
                    _keep(alarms, _MOST_KEPT + round(2 * self.false_alarms * hours), stream, command, name)
        if not hours:
            raise InputError("the counter-examples hold no audio")
        return alarms, passed, hours

    def __call__(self, model: Model, recordings: Iterable[Iterable[Floats]]) -> Model:
        """Each recording comes in blocks at the model's rate."""
        (alarms, passed, hours), cost, old = self._listen(model, recordings), _Cost(model), model.verifier.threshold
        log.info(f"{hours * 60:.1f} minutes of counter-examples gave {passed} false alarms at {old:.2f}")
        judged, allowed = _judged_afresh(model, alarms), self.false_alarms * hours
        suspects = [alarm for alarm in judged if confidence_of(alarm.odds) > max(old, cost.highest(self.max_loss))]
        if 0 < len(suspects) - int(allowed) <= _MOST_SUSPECTS:
            for alarm in suspects:
                log.warning(f"Left out, since it sounds like a real command, and will still be obeyed: {alarm}")
            places = {alarm.place for alarm in suspects}
            alarms, judged = ([one for one in some if one.place not in places] for some in (alarms, judged))
        odds = [alarm.odds for alarm in judged]
        # Quiet counter-examples say nothing of near misses, so they are no reason to go under the default.
        least = min(old, BaseVerifier.threshold) if 1 <= allowed < len(odds) else old
        needed = confidence_of(odds[int(allowed)]) + 1e-4 if len(odds) > allowed else 0
        wanted = confidence_of(threshold_for(odds, allowed))
        threshold = max(least, needed, min(wanted, cost.highest(self.max_loss / 2)))

        worst = [str(alarm) for alarm in judged[int(allowed) :][:_MOST_LISTED]]
        loss = "about {:.0f}% of real commands in quiet, and {:.0f}% in noise".format(*cost(threshold))
        if threshold > max(least, cost.highest(self.max_loss)):
            raise InputError(
                f"a threshold of {threshold:.2f} would make the model deaf, costing {loss}. Listen to these for a real "
                f"command, and cut it out; or raise --false-alarms or --max-loss. {'; '.join(worst)}"
            )
        if threshold == least:
            log.info(
                f"The threshold is {threshold:.2f}, since these sounds need no higher one. The nearest to commands:"
            )
        else:
            log.info(f"The threshold for {self.false_alarms:g} an hour is {threshold:.2f}. These sounds set it:")
        for line in worst or ["none"]:
            log.info(f"  {line}")
        log.info(f"Against the default, it costs {loss}")
        if allowed < 1:
            log.warning(f"That is extrapolated: to count so low a rate takes {60 / self.false_alarms:.0f} minutes")
        if wanted > threshold:
            log.warning(f"The rate may need {wanted:.2f}, which would cost too many commands to set on a guess")
        learnt = _learnt(model, alarms)
        return replace(learnt, verifier=replace(learnt.verifier, threshold=round(threshold, 5)))


def _judged_afresh(model: Model, alarms: Sequence[_Alarm]) -> list[_Alarm]:
    """The surest first. Each half is judged by a verifier that learned only from the other, as new sounds will be."""
    judged: list[_Alarm] = []
    for half in (0, 1):
        if (learnt := _learnt(model, alarms[half::2])) is model:
            judged += alarms[1 - half :: 2]
        else:
            before, after = _stream(model), _stream(learnt)  # a clip lacks its background, so only the change counts
            for alarm in alarms[1 - half :: 2]:
                change = _surest(after, alarm.samples) - _surest(before, alarm.samples)
                judged.append(alarm._replace(odds=alarm.odds + min(change, 0)))
    return sorted(judged, key=lambda alarm: -alarm.odds)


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


def _learnt(model: Model, alarms: Sequence[_Alarm]) -> Model:
    """The background gains the sounds that passed for the states of a command. Typed pronunciations have none."""
    stretches = [
        frames[visit].mean(axis=0)
        for frames, path, _ in (alarm.hypothesis for alarm in alarms[:_MOST_LEARNT])
        for visit in np.split(np.arange(len(frames)), np.flatnonzero(path.entered)[1:])
        if model.inventory.is_speech[path.states[visit[0]]]
    ]
    return _with_sounds(model, np.array(stretches)) if len(stretches) >= _TAKES_A_SOUND else model


def _with_sounds(model: Model, stretches: Floats) -> Model:
    verifier, count = model.verifier, min(len(stretches) // _TAKES_A_SOUND, _MOST_SOUNDS)

    def joined(known: Floats, points: Floats) -> Floats:
        return np.vstack([known, clustered(np.ones(len(points)), points, np.ones_like(points), count)[1]], dtype="f2")

    if isinstance(mixed := model.hmm_sets[0].acoustics, Mixed):
        return with_recorded(model, [_with_sounds(one, stretches[:, -one.dim :]) for one in mixed.recorded])
    if isinstance(verifier, Verifier):
        return replace(
            model, verifier=replace(verifier, speech=joined(verifier.speech, stretches @ verifier.whitening))
        )
    if isinstance(verifier, FittedVerifier) and (old := verifier.comparison):
        return replace(model, verifier=replace(verifier, comparison=replace(old, speech=joined(old.speech, stretches))))
    return model
