"""Makes the episodes on which the verifier is fitted."""

import pickle
import sys
from collections.abc import Iterator
from pathlib import Path

from stressasr_bin.cli import tool  # first: it holds BLAS to one thread

# isort: split
import numpy as np
from _english import pick
from _recorded import RecordedEpisodes
from _recording import Episode
from _scenes import Said, Scenes
from _streams import StreamScenes
from _typed import TypedEpisodes

sys.path.append(str(Path(__file__).parent.with_name("encoder")))
from sounds import other, read_sounds

from stressasr_bin import log
from stressasr_bin.arrays import Floats
from stressasr_bin.dsp.noise import generator
from stressasr_bin.files import atomic_open

_TALK_SECONDS = 8.0


def _no_commands(
    maker: TypedEpisodes | RecordedEpisodes,
    scenes: Scenes,
    sounds: list[tuple[Floats, int]],
    count: int,
    random: np.random.Generator,
) -> Iterator[Episode]:
    for _ in range(count):
        said = pick(scenes.talk[random.random() < 0.3], random)._replace(end=_TALK_SECONDS)
        yield maker.other_sound(said, scenes(said.samples(), random), "talk", random)
        noise = Said("sounds", str(random.integers(1000)), (), "")
        yield maker.other_sound(noise, scenes(other(sounds, random), random), "sound", random)


@tool
def main(work: Path, soundfonts: Path, kind: str, parts: int, job: int = 1, jobs: int = 1) -> None:
    """Write this JOB's share of so many PARTS into WORK/exp/episodes, but for those that are there already.

    KIND is typed, typed-affixes, recorded or streams.
    """
    sounds = read_sounds(soundfonts / "FluidR3_GM.sf2", soundfonts / "FluidR3_GS.sf2")
    scenes = Scenes(work / "data")
    if kind == "streams":
        scenes = StreamScenes(work / "data", lambda random: other(sounds, random))
    maker = RecordedEpisodes(work, scenes) if kind == "recorded" else TypedEpisodes(work, scenes, kind == "streams")
    for part in range(job - 1, parts, jobs):
        if (path := work / "exp/episodes" / f"{kind}{part:03}.pickle").exists():
            continue
        random, episodes = generator(kind, part), list[Episode]()
        for _ in range(1 if kind == "streams" else 8):
            if isinstance(maker, TypedEpisodes):
                draw = maker.affixes if kind == "typed-affixes" else maker.commands
                episodes += [episode for _ in range(60) for episode in draw(random)]
            else:
                episodes += maker.lesson(random)
            episodes += _no_commands(maker, scenes, sounds, 5, random)
        with atomic_open(path) as stream:
            pickle.dump(episodes, stream)
        log.info(f"Wrote {len(episodes)} episodes to {path}")


if __name__ == "__main__":
    main()
