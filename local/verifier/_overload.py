"""Fits what the verifier allows for heavily clipped speech, which fits its words less well whoever says them."""

from collections.abc import Iterator
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np
from _fit import _judged, _weight
from _recorded import RecordedEpisodes
from _recording import Episode
from _scenes import Scene, Scenes
from _typed import TypedEpisodes
from scipy.optimize import minimize_scalar

from stressasr_bin import log
from stressasr_bin._core.binding import is_overloaded
from stressasr_bin._networks.folder import arrays
from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.noise import generator
from stressasr_bin.files import atomic_open

_OVERLOAD = (15.0, 40.0)  # dB
_TRIES = 5  # to clip a scene so hard that the listener notices


class _Overloaded(Scenes):
    def __call__(self, voice: Floats, random: np.random.Generator) -> Scene:
        scene = super().__call__(voice, random)
        for _ in range(_TRIES):
            samples = np.clip(scene.samples * np.float32(10 ** (random.uniform(*_OVERLOAD) / 20)), -20000, 20000)
            if is_overloaded(samples):
                break
        return scene._replace(samples=samples, is_clean=False)


def _episodes(work: Path, kind: str, draws: int) -> Iterator[Episode]:
    scenes, random = _Overloaded(work / "data"), generator(f"overloaded {kind}", 0)
    draw = TypedEpisodes(work, scenes).commands if kind == "typed" else RecordedEpisodes(work, scenes).lesson
    return (episode for _ in range(draws) for episode in draw(random))


def _allowance(work: Path, kind: str, draws: int) -> float:
    """The log odds that must be added, for the networks' odds to come true."""
    rows, networks = [], arrays("verifier", f"{kind}.")
    for episode in _episodes(work, kind, draws):
        given = _judged(
            networks, episode, "read" if any("read" in one.evidence for one in episode.proposals) else "plain"
        )
        rows += [
            (odds, 2 * right - 1, _weight(episode)) for odds, right in zip(given.odds, given.is_right, strict=True)
        ]
    odds, signs, weights = np.array(rows).T
    found = float(minimize_scalar(lambda more: weights @ np.logaddexp(0, -signs * (odds + more))).x)
    for more in (0, found):
        right, wrong = (np.mean(odds[signs == sign] + more >= 0) for sign in (1, -1))
        log.info(f"With {more:.2f} more, {right:.0%} of the right {kind} proposals pass, and {wrong:.0%} of the wrong")
    return found


@tool
def main(work: Path, networks: Path, typed: int = 300, lessons: int = 12) -> None:
    """Write NETWORKS: the verifier in use, with allowances from so many TYPED utterances and recorded LESSONS."""
    tensors = arrays("verifier") | {
        f"{kind}.overload": np.array([_allowance(work, kind, draws)], np.float32)
        for kind, draws in (("typed", typed), ("recorded", lessons))
    }
    with atomic_open(networks) as stream:
        np.savez(stream, **tensors)  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
