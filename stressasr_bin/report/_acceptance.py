"""The figures of an acceptance test: what a listener did with labelled takes, and with sound that has no command."""

import difflib
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stressasr_bin.listening import _causes
from stressasr_bin.listening.commands import Command
from stressasr_bin.report.scoring import grouped, natural_order

RIGHT, MISSED, WRONG = OUTCOMES = "right", "missed", "wrong"
_Z = 1.96  # standard deviations in a 95% interval
_THRESHOLDS = np.arange(1, 20) / 20
_WEAK = 0.15  # the share of a word's takes that it may spoil before it should be recorded
_OFTEN = 2  # confusions or false alarms from which a word should be renamed

_EFFORTS = {0.4: "normal", 0.6: "raised", 1.01: "shouted"}  # by the effort under which they lie

Json = dict[str, Any]


def passes(command: Command, threshold: float | None = None) -> bool:
    """As it was deployed, or else at this threshold."""
    if threshold is None or command.is_urgent:
        return not command.rejected
    is_gated = command._is_guess or command.rejected in (_causes.NOT_WOKEN, _causes.TOO_FAINT)
    return command.confidence >= threshold and not is_gated


@dataclass(frozen=True)
class Trial:
    """One take. It has no `words` if what it says is no command."""

    key: str
    speaker: str
    text: str
    words: tuple[str, ...]
    name: str  # of the command, or of its intent if it has slots
    slots: Mapping[str, object]
    heard: Sequence[Command]  # with those that were turned away
    fold: Callable[[Sequence[str]], Sequence[str]]  # gives the same for two ways to say the same words
    urgent: str = ""  # the first urgent command that it says
    delays: Sequence[float] = ()  # of the urgent commands that a live stream gave for it, in seconds

    def given(self, threshold: float | None = None) -> list[Command]:
        return [command for command in self.heard if passes(command, threshold)]

    def outcome(self, threshold: float | None = None) -> str:
        given = self.given(threshold)
        words = [word.word for command in given for word in command.words]
        is_same = self.fold(words) == self.fold(self.words)
        slots = {name: value for command in given for name, value in command.slots.items()}
        return RIGHT if is_same and (slots == self.slots or words == list(self.words)) else WRONG if given else MISSED

    def slot_outcome(self, name: str) -> str:
        values = [command.slots[name] for command in self.given() if name in command.slots]
        return MISSED if not values else RIGHT if values[-1] == self.slots[name] else WRONG

    @property
    def nearest(self) -> Command | None:
        return max(self.given() or self.heard, key=lambda command: command.confidence, default=None)

    def faults(self) -> list[tuple[str, str]]:
        """The words that were said and spoiled it, each with what was heard in their place, if anything was."""
        if (nearest := self.nearest) is None:
            return [(word, "") for word in self.words]
        heard = [word.word for command in self.given() or [nearest] for word in command.words]
        if heard == list(self.words):
            return [(vars(nearest).get("_weakest", heard[0]), "")]
        changes = difflib.SequenceMatcher(None, self.words, heard, autojunk=False).get_opcodes()
        others = ((self.words[a:b], " ".join(heard[c:d])) for kind, a, b, c, d in changes if kind != "equal")
        return [(word, other if len(own) == 1 else "") for own, other in others for word in own]


def wilson(count: int, total: int) -> tuple[float, float]:
    """The 95% interval of a share, in percent."""
    middle, spread = count + _Z**2 / 2, _Z * math.sqrt(count * (total - count) / total + _Z**2 / 4)
    return round(100 * abs(middle - spread) / (total + _Z**2), 2), round(100 * (middle + spread) / (total + _Z**2), 2)


def _shares(outcomes: Iterable[str]) -> Json:
    total = (counts := Counter(outcomes)).total()
    return {"takes": total} | {
        name: {
            "count": counts[name],
            "percent": round(100 * counts[name] / total, 2),
            "interval": wilson(counts[name], total),
        }
        for name in OUTCOMES
    }


def _by(trials: Sequence[Trial], label: Callable[[Trial], str]) -> Json:
    groups = grouped(trials, label)
    return {name: _shares(trial.outcome() for trial in groups[name]) for name in sorted(groups, key=natural_order)}


def _rate(count: int, hours: float) -> Json:
    """With the exact 95% interval of a Poisson count."""
    from scipy.special import gammaincinv

    low, high = gammaincinv(count, 0.025) if count else 0.0, gammaincinv(count + 1, 0.975)
    interval = round(float(low) / hours, 3), round(float(high) / hours, 3)
    return {"count": count, "hours": round(hours, 4), "per_hour": round(count / hours, 3), "interval": interval}


def _advice(trials: Sequence[Trial], alarms: Sequence[Command]) -> Json:
    said = Counter(word for trial in trials for word in set(trial.words))
    spoiled, pairs = Counter[str](), defaultdict[frozenset[str], list[tuple[str, str]]](list)
    for trial in (trial for trial in trials if trial.outcome() != RIGHT):
        spoiled.update({word for word, _ in trial.faults()} & said.keys())
        for word, other in trial.faults() if trial.given() else ():
            pairs[frozenset([word, other])] += [(word, other)] * bool(other)
    weak = ((word, count) for word, count in spoiled.most_common() if count >= _WEAK * said[word])
    confused = ({"words": own[0], "confusions": len(own)} for own in pairs.values() if len(own) >= _OFTEN)
    counts = Counter(alarm.text for alarm in alarms).most_common()
    return {
        "record": [{"word": word, "failed": count, "takes": said[word]} for word, count in weak],
        "rename": [*confused, *({"words": [text], "false_alarms": n} for text, n in counts if n >= _OFTEN)],
    }


def _described(command: Command | None) -> Json:
    names = "text", "start", "end", "confidence", "intent", "slots", "rejected", "effort"
    return {name: getattr(command, name) for name in names} if command else {}


def _effort(trial: Trial) -> str:
    effort = trial.nearest.effort if trial.nearest else None
    return "" if effort is None else next(name for top, name in _EFFORTS.items() if effort < top)


def _urgent(trials: Sequence[Trial]) -> Json:
    """For each urgent command, how often it was caught at all, and how long the first took."""
    found = {}
    for name, own in grouped((trial for trial in trials if trial.urgent), lambda trial: trial.urgent).items():
        caught = [trial for trial in own if any(one.is_urgent and one.text == name for one in trial.given())]
        firsts = [trial.delays[0] for trial in caught if trial.delays]
        delays = np.percentile(firsts, [50, 95, 100]).round(3).tolist() if firsts else [None] * 3
        share = {
            "count": len(caught),
            "percent": round(100 * len(caught) / len(own), 2),
            "interval": wilson(len(caught), len(own)),
        }
        found[name] = {
            "takes": len(own),
            "caught": share,
            "delay": dict(zip(("median", "95th", "longest"), delays, strict=True)),
        }
    return found


def figures(every: Sequence[Trial], other: Sequence[tuple[str, Command]], hours: float, threshold: float) -> Json:
    """`other` is all that was heard in so many hours of sound with no command, with the names of its recordings."""
    trials, alarms = [trial for trial in every if trial.words], [pair for pair in other if passes(pair[1])]
    slots = sorted({name for trial in trials for name in trial.slots})

    def point(least: float) -> Json:
        counts, false = Counter(trial.outcome(least) for trial in trials), sum(passes(c, least) for _, c in other)
        shares = {name: round(100 * counts[name] / len(trials), 2) for name in OUTCOMES}
        return {"threshold": least, **shares, "false_alarms_per_hour": round(false / hours, 3) if hours else None}

    return {
        "threshold": threshold,
        **_shares(trial.outcome() for trial in trials),
        "commands": _by(trials, lambda trial: trial.name),
        "slots": {name: _shares(trial.slot_outcome(name) for trial in trials if name in trial.slots) for name in slots},
        "speakers": _by(trials, lambda trial: trial.speaker),
        "efforts": _by(list(filter(_effort, trials)), _effort),
        "urgent": _urgent(trials),
        "false_urgent": _rate(sum(command.is_urgent for _, command in alarms), hours) if hours else None,
        "no_commands": {"takes": len(every) - len(trials), "taken": sum(bool(t.given()) for t in every if not t.words)},
        "false_alarms": _rate(len(alarms), hours) if hours else None,
        "curve": [point(least) for least in _THRESHOLDS.tolist()],
        **_advice(trials, [command for _, command in alarms]),
        "mistakes": [
            {"take": trial.key, "said": trial.text, "outcome": trial.outcome(), "heard": _described(trial.nearest)}
            for trial in sorted((trial for trial in every if trial.outcome() != RIGHT), key=badness, reverse=True)
        ],
        "alarms": [{"recording": name, **_described(command)} for name, command in alarms],
    }


def badness(trial: Trial) -> tuple[bool, float]:
    """A wrong command is worse than a miss. The surer it was, or the further a miss was from passing, the worse."""
    confidence = trial.nearest.confidence if trial.nearest else 0
    return (True, confidence) if trial.given() else (False, -confidence)
