"""The report on listening: commands that are missed against false alarms, as the threshold moves."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stressasr_bin.arrays import Floats
from stressasr_bin.files import read_lines, write_text
from stressasr_bin.kaldi.maps import read_map, write_map
from stressasr_bin.kaldi.tables import read_waves
from stressasr_bin.report import plots
from stressasr_bin.report.clips import clip
from stressasr_bin.report.page import Clip, Plot
from stressasr_bin.report.scoring import grouped

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROUND_A_CLIP = 1.0  # seconds on each side of a false alarm


class Heard(NamedTuple):
    key: str
    start: float
    end: float
    given: float  # the time in the audio at which the listener gave it out
    confidence: float
    text: str


@dataclass(frozen=True)
class Listened:
    """All that a listener heard in a data directory with no threshold, and the threshold that it has by default."""

    data: Path
    heard: list[Heard]
    threshold: float
    seconds: float
    cpu_seconds: float

    def write(self, folder: Path) -> None:
        """hyp.txt and speed.txt are as from steps/decode.sh, with the default threshold."""
        write_text(folder / "heard.txt", "".join(" ".join(map(str, heard)) + "\n" for heard in self.heard))
        write_text(folder / "threshold.txt", f"{self.threshold}\n")
        write_text(folder / "speed.txt", f"{self.seconds:.3f} {self.cpu_seconds:.3f}\n")
        kept = grouped(self.accepted, lambda heard: heard.key)
        write_map(folder / "hyp.txt", {key: " ".join(heard.text for heard in found) for key, found in kept.items()})

    @classmethod
    def read(cls, data: Path, folder: Path) -> "Listened":
        rows = (line.split(None, 5) for _, line in read_lines(folder / "heard.txt"))
        heard = [Heard(key, float(a), float(b), float(c), float(d), text) for key, a, b, c, d, text in rows]
        return cls(
            data, heard, *map(float, "".join((folder / f"{n}.txt").read_text() for n in ("threshold", "speed")).split())
        )

    @property
    def accepted(self) -> list[Heard]:
        return [heard for heard in self.heard if heard.confidence >= self.threshold]

    @property
    def per_hour(self) -> float:
        return 3600 * len(self.accepted) / self.seconds

    def right(self, thresholds: Iterable[float]) -> Floats:
        """For each utterance and threshold, whether what passes is the transcript and nothing else."""
        found, limits = grouped(self.heard, lambda heard: heard.key), list(thresholds)
        return np.array(
            [
                [" ".join(h.text for h in found.get(key, ()) if h.confidence >= limit) == text for limit in limits]
                for key, text in read_map(self.data / "text").items()
            ]
        )


def trade_off(caption: str, systems: Mapping[str, tuple[Sequence[Listened], Listened]]) -> Plot:
    """Each system has what it heard in some sets of commands, and in other sound."""

    def paint(figure: "Figure") -> None:
        axes = figure.subplots()
        for name, (commands, other) in systems.items():
            false = np.sort([heard.confidence for heard in other.heard])
            every = [heard.confidence for part in commands for heard in part.heard] or [0]
            limits = np.unique([*np.quantile(every, np.linspace(0, 1, 60)), *false[-20:] + 1e-9, other.threshold])
            misses = 100 - 100 * np.vstack([part.right(limits) for part in commands]).mean(axis=0)
            alarms = (len(false) - np.searchsorted(false, limits)) * 3600 / other.seconds
            (line,) = axes.plot(alarms, misses, label=name)
            default = np.searchsorted(limits, other.threshold)
            axes.plot(alarms[default], misses[default], "o", color=line.get_color(), markersize=8, clip_on=False)
        axes.set_xscale("symlog", linthresh=1)
        axes.set(xlabel="False alarms an hour", ylabel="Commands missed or wrong (%)", ylim=(0, None))
        axes.set_xlim(0, max(axes.get_xlim()[1], 10))
        axes.xaxis.set_major_formatter("{x:g}")
        figure.legend(loc="outside lower center", ncols=3)

    return plots.draw(f"{caption} A dot marks the default threshold.", paint)


def worst_false_alarms(other: Listened, count: int = 6) -> list[Clip]:
    """The sounds that came nearest to being commands, the surest first."""
    worst, clips = sorted(other.heard, key=lambda heard: -heard.confidence)[:count], {}
    for key, (samples, rate) in read_waves(f"data:{other.data}") if worst else ():
        for heard in (heard for heard in worst if heard.key == key):
            start, fate = max(heard.start - _ROUND_A_CLIP, 0), "accepted" if heard in other.accepted else "rejected"
            clips[heard] = clip(
                f"Heard as “{heard.text}”",
                samples[round(start * rate) : round((heard.end + _ROUND_A_CLIP) * rate)],
                rate,
                f"{key} at {heard.start:.1f} s · confidence {heard.confidence:.2f}, {fate} by default",
                [(heard.start - start, heard.end - start, heard.text)],
            )
    return [clips[heard] for heard in worst if heard in clips]
