"""Makes the noises, rooms and talk in which settings are chosen. No test hears any of them."""

from pathlib import Path

import numpy as np
import pyroomacoustics

from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation.noises import Machinery
from stressasr_bin.cli import tool
from stressasr_bin.dsp.noise import babble
from stressasr_bin.dsp.resample import resample
from stressasr_bin.errors import InputError
from stressasr_bin.jobs.download import find_audio
from stressasr_bin.kaldi.audio import Wave, read_audio, write_audio
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.kaldi.maps import write_map

_RATE = 16000
_ROOMS = 40
_SIDES = ((2.0, 2.5, 2.3), (10.0, 12.0, 4.0))  # metres, from a booth to a lecture room
_REVERBERATION = (0.15, 0.9)  # seconds, in the smallest room and in the largest
_TALK, _BABBLE = 12, 4  # sentences of each language that are used for each


def _room(random: np.random.Generator) -> Floats:
    """A box, by the image method, with the speaker and the microphone anywhere in it."""
    size = random.random()
    sides = np.add(np.multiply(_SIDES[0], 1 - size), np.multiply(_SIDES[1], size)) * random.uniform(0.85, 1.15, 3)
    absorption, order = pyroomacoustics.inverse_sabine(np.interp(size, (0, 1), _REVERBERATION), sides)
    walls = pyroomacoustics.Material(absorption)
    room = pyroomacoustics.ShoeBox(sides, _RATE, materials=walls, max_order=min(order, 60), air_absorption=True)
    room.add_source(sides * random.uniform(0.15, 0.85, 3))
    room.add_microphone(sides * random.uniform(0.15, 0.85, 3))
    room.compute_rir()
    return room.rir[0][0][:_RATE]


def _noizeus(corpus: Path, name: str) -> Floats:
    """The noisy sentences are aligned with the clean ones, so the difference is the noise alone."""
    found = find_audio(corpus)
    clean = {path.stem: read_audio(path) for path in found if "_" not in path.stem}
    noisy = [(read_audio(path), clean[path.stem[:4]]) for path in found if path.stem.endswith(f"_{name}_sn5")]
    if not noisy:
        raise InputError(f"{corpus} has no sentence named like sp01_{name}_sn5")
    return np.concatenate([resample(one.samples - other.samples, one.rate, _RATE) for one, other in noisy])


def _write(path: Path, samples: Floats) -> str:
    write_audio(path, Wave(samples * (30000 / np.abs(samples).max()), _RATE))
    return str(path)


@tool
def main(home_noises: Path, noizeus: Path, languages: Path, folder: Path) -> None:
    """Write the list FOLDER/noises, the responses in FOLDER/rooms, and the data directory FOLDER/talk."""
    random, folder = np.random.default_rng(0), folder.absolute()
    sentences = [find_audio(clips) for clips in sorted(languages.rglob("clips"))]
    home = [path for path in find_audio(home_noises) if path.stem in ("boiler", "washing_machine")]
    if not sentences or not home:
        raise InputError(f"{languages} must hold <language>/clips, and {home_noises} must hold boiler.wav")
    voices = [resample(*read_audio(path), _RATE) for paths in sentences for path in paths[_TALK:][:_BABBLE]]
    noises = {
        "home": np.concatenate([part / part.std() for part in (resample(*read_audio(p), _RATE) for p in home)]),
        "machines": np.concatenate([Machinery().draw(5 * _RATE, _RATE, random) for _ in range(60)]),
        "crowd": np.concatenate([babble(voices, count, 60 * _RATE, random) for count in (6, 10, 16, 24)]),
        "car": _noizeus(noizeus, "car"),
        "canteen": _noizeus(noizeus, "babble"),
    }
    write_map(folder / "noises", {name: _write(folder / f"{name}.wav", sound) for name, sound in noises.items()})
    for number in range(_ROOMS):
        _write(folder / "rooms" / f"room{number:02}.wav", _room(random))
    talk = {path.stem: {"wav.scp": str(path)} for paths in sentences for path in paths[:_TALK]}
    from_rows(talk).write(folder / "talk")


if __name__ == "__main__":
    main()
