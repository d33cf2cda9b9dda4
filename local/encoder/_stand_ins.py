"""Makes a few minutes of synthetic speech that stand in for every corpus, so that the whole build can be tried."""

import io
import itertools
import struct
import subprocess
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import soundfile

from stressasr_bin.arrays import Floats
from stressasr_bin.augmentation import channels
from stressasr_bin.augmentation.noises import Machinery
from stressasr_bin.cli import tool
from stressasr_bin.dsp.resample import resample
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.files import atomic_open, write_text
from stressasr_bin.grammar._espeak import language_named
from stressasr_bin.kaldi.audio import Wave, write_audio
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.kaldi.maps import write_map

# They hold every English phone, words that differ by one, and words that lie inside others.
_WORDS = """stop top go no on up two light right night lock unlock open reopen close hoist measure change three those
push jump sing yellow five house turn back water down"""
_COMMANDS = ("stop", "go", "light", "right")
_CHINESE = dict(zip(_COMMANDS, "停走灯右", strict=True))  # as labels for the same sounds
_FOREIGN = {
    "de": ("Licht an", "Öffne das Fenster", "Schließe die Tür"),
    "zh-CN": ("打开电灯", "关闭窗户", "现在几点了"),
}
_VOICES = ("m1", "f1", "m2", "f2", "m3", "f3")
_Said = tuple[str, str]  # a text and a voice
_random = np.random.default_rng(0)


def _say(path: Path, text: str, voice: str, language: str = "en-us") -> str:
    settings = ["-v", f"{language}+{voice}", "-s", str(_random.integers(130, 180)), "-p", str(_random.integers(30, 70))]
    samples, rate = soundfile.read(io.BytesIO(subprocess.check_output(["espeak-ng", "--stdout", *settings, text])))
    return _write(path, resample(np.pad(samples, (rate // 4, 0)), rate, RATE))


def _write(path: Path, sound: Floats) -> str:
    write_audio(path, Wave(sound * 20000 / np.abs(sound).max() + _random.normal(0, 10, len(sound)), RATE))
    return str(path)


def _rows(folder: Path, said: Iterable[_Said]) -> dict[str, dict[str, str]]:
    named = ((f"{voice}-{number:03}", text, voice) for number, (text, voice) in enumerate(said))
    return {
        key: {"wav.scp": _say(folder / f"{key}.wav", text, voice), "text": text, "utt2spk": voice}
        for key, text, voice in named
    }


def _sentences(count: int) -> list[_Said]:
    """Each word comes equally often."""
    words = itertools.chain.from_iterable(_random.permutation(_WORDS.split()) for _ in itertools.count())
    return [(" ".join(itertools.islice(words, 3 + n % 3)), _VOICES[n // 3 % len(_VOICES)]) for n in range(count)]


def _soundfont(path: Path) -> None:
    """Only the two chunks that `sounds.py` reads."""
    notes = [np.sin(np.arange(RATE) * step) * np.linspace(20000, 0, RATE) for step in (0.1, 0.3, 0.8)]
    headers = b"".join(struct.pack("<20sII8xI6x", b"note", n * RATE, (n + 1) * RATE, RATE) for n in range(len(notes)))
    with atomic_open(path) as stream:
        for name, chunk in ((b"smpl", np.concatenate(notes).astype("<i2").tobytes()), (b"shdr", headers)):
            stream.write(name + struct.pack("<I", len(chunk)) + chunk)


def _corpora(folder: Path) -> None:
    """Those that the build reads as they are published."""
    for name in ("GM", "GS"):
        _soundfont(folder / f"soundfonts/FluidR3_{name}.sf2")
    for language, texts in _FOREIGN.items():
        lines, own = ["client_id\tpath\tsentence"], folder / "languages" / language
        for number, (text, voice) in enumerate(itertools.product(texts, _VOICES[:5])):
            _say(own / "clips" / (name := f"{language[:2]}{number}.wav"), text, voice, language_named(language))
            lines.append(f"{voice}\t{name}\t{text}")
        write_text(own / "validated.tsv", "\n".join(lines) + "\n")
    for number, mood in itertools.product(range(3), "NW"):
        _say(folder / f"emodb/01a0{number}{mood}a.wav", _FOREIGN["de"][number], "m1", "de")
    _write(folder / "real_rooms/room.wav", channels._room_of(0.5, RATE, _random))
    _write(folder / "drum_loops/loop.wav", Machinery().draw(RATE, RATE, _random))


def _words(folder: Path, data: Path) -> None:
    """One set of single words serves as all four corpora of them."""
    words = _rows(folder / "words", itertools.product(_COMMANDS, _VOICES * 4))
    chinese = {f"{key}-zh": row | {"text": _CHINESE[row["text"]]} for key, row in words.items()}
    for name in ("arabic", "mandarin", "speech_commands", "emodb"):
        from_rows(words | chinese if name == "mandarin" else words).write(data / "words" / name)
    for name, (part, first) in itertools.product(
        ("arabic", "mandarin", "speech_commands"), {"train": 0, "dev": 1}.items()
    ):
        from_rows(dict(list(words.items())[first::12])).write(data / name / part)
    spoken = _rows(folder / "spoken", itertools.product(("light", "right", "night", "unlock the house"), _VOICES[:3]))
    from_rows({key: row | {"utt2family": "family0"} for key, row in spoken.items()}).write(data / "spoken")


@tool
def main(folder: Path, data: Path) -> None:
    """Write the audio and the corpora into FOLDER, and into DATA the data directories that the build starts from."""
    _corpora(folder)  # which says so if eSpeak NG is missing
    _words(folder, data)
    for name in ("train", "accents/train", "books", "voices", "development/talk"):
        from_rows(_rows(folder / name, _sentences(36 if "train" in name else 6))).write(data / name)
    for name in ("crema/train", "crema/held_out"):
        rows = enumerate(_rows(folder / name, _sentences(6)).items())
        from_rows({key: row | {"utt2style": ("neu", "ang")[n % 2]} for n, (key, row) in rows}).write(data / name)
    from_rows(_rows(folder / "lists", zip(_WORDS.split(), itertools.cycle(_VOICES)))).write(data / "lists")
    noise = _write(data / "development/noise.wav", Machinery().draw(20 * RATE, RATE, _random))
    write_map(data / "development/noises", dict.fromkeys(("home", "machines", "crowd"), noise))
    _write(data / "development/rooms/room.wav", channels._room_of(0.3, RATE, _random))


if __name__ == "__main__":
    main()
