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
_FIRST_LESSONS = {0: "speech_commands", 1: "arabic"}  # so that any run has models with a reader and without
_UTTERANCES = 60  # of typed commands in one file


def _path(work: Path, kind: str, part: int) -> Path:
    return work / "exp/episodes" / kind / f"{part:03}.pickle"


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
def main(work: Path, soundfonts: Path, kind: str, draws: int, job: int = 1, nj: int = 1) -> None:
    """Write this JOB's share of so many DRAWS into WORK/exp/episodes/KIND, but for the files that are there already.

    KIND is typed, typed-affixes, recorded or streams. A draw is an utterance, or else a recorded model.
    The small system hears small-typed and small-recorded.
    """
    is_recorded, small = kind.endswith("recorded"), kind.startswith("small-")
    each = 1 if is_recorded else _UTTERANCES
    rounds = [min(each, draws - first) for first in range(0, draws, each)]
    parts = [part for part in range(job - 1, len(rounds), nj) if not _path(work, kind, part).exists()]
    if not parts:
        return
    sounds = read_sounds(soundfonts / "FluidR3_GM.sf2", soundfonts / "FluidR3_GS.sf2")
    scenes = Scenes(work / "data")
    if kind == "streams":
        scenes = StreamScenes(work / "data", sounds)
    maker = (
        RecordedEpisodes(work, scenes, small) if is_recorded else TypedEpisodes(work, scenes, kind == "streams", small)
    )
    for part in parts:
        random = generator(kind, part)
        if isinstance(maker, TypedEpisodes):
            draw = maker.affixes if kind == "typed-affixes" else maker.commands
            episodes = [episode for _ in range(rounds[part]) for episode in draw(random)]
        else:
            episodes = list(maker.lesson(random, _FIRST_LESSONS.get(part, "")))
        episodes += _no_commands(maker, scenes, sounds, 5, random)
        with atomic_open(path := _path(work, kind, part)) as stream:
            pickle.dump(episodes, stream)
        log.info(f"Wrote {len(episodes)} episodes to {path}")


if __name__ == "__main__":
    main()
