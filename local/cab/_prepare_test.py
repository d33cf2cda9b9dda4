"""Makes the test streams and the lists of real cries. Nothing may be tuned on them."""

import itertools
import re
import subprocess
from pathlib import Path

import numpy as np
from _sounds import MARGIN, RATE, energies, load, sample_of, transcripts, trimmed, unbroken
from _streams import Background, Clip, quiet, write_mixed, write_stream, write_task
from _words import ALARMS, WORDS, as_grammar, short_words, takes_of

from stressasr_bin.arrays import Floats
from stressasr_bin.cli import tool
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text, write_text
from stressasr_bin.kaldi.datadir import from_rows
from stressasr_bin.kaldi.maps import read_map

_ORDERS, _STOPS, _CRIES = 40, 40, 200
_CRIED = ("help", "stop", "no", "go", "yes")
_MOODS = {"calm": "safe-calm", "angry_or_afraid": "safe-(angry|fearful)", "among_screams": "scream-[^-]*"}
_DISTRESS = "(scream-[^-]*|[^-]*-(angry|fearful))"
_SECONDS, _MUSIC_SECONDS = 200, 400  # of each background
_HALF_MARGIN = MARGIN // 2
_VOWEL = 1920  # samples that are drawn out, to 0.8 s
_TALK_BEFORE, _TALK_AFTER = 24000, 16000  # samples round a word that is spliced into talk


def _backgrounds(esc10: Path, music: Path, talk: list[Path]) -> dict[str, Background]:
    def machine(kind: str) -> Floats:
        return unbroken(map(load, sorted(esc10.rglob(f"*{kind}/*.ogg"))), _SECONDS)

    return {
        "quiet": quiet(0),
        "helicopter": Background(machine("Helicopter"), 5),
        "chainsaw": Background(machine("Chainsaw"), 5),
        "music": Background(unbroken(map(load, sorted(music.rglob("song.ogg"))), _MUSIC_SECONDS), 10),
        "radio": Background(unbroken(map(load, sample_of(talk, 100)), _SECONDS), 15),
    }


def _orders(clean: Path) -> list[Clip]:
    meanings = transcripts(clean)
    return [Clip(path.stem, meanings[path], trimmed(load(path))) for path in sample_of(meanings, _ORDERS)]


def _write_cries(emospeech: Path, words: tuple[str, ...], manner: str, folder: Path) -> None:
    """The files are `<place>/<word>-<surroundings>-<emotion>-…`, and `manner` is a pattern for the middle two."""
    files = (path for place in ("House", "Misc") for path in sorted(emospeech.absolute().rglob(f"{place}/*.wav")))
    paths = sample_of((path for path in files if re.match(f"({'|'.join(words)})-{manner}-", path.name)), _CRIES)
    if not paths:
        raise InputError(f"{emospeech} is not EmoSpeech, with its folders House and Misc")
    rows = {f"{i:04}": {"wav.scp": str(path), "text": path.name.split("-")[0]} for i, path in enumerate(paths)}
    from_rows(rows).write(folder)


def _three_times(stop: Clip) -> Clip:
    """The delay counts from the end of the first."""
    once = stop.samples[_HALF_MARGIN:-_HALF_MARGIN]
    return stop._replace(samples=np.tile(once, 3), tail=2 * len(once) + _HALF_MARGIN)


def _drawn_out(stop: Clip) -> Clip:
    """Its loudest part is slowed down by sox, which keeps the pitch."""
    start = np.clip(energies(stop.samples, _VOWEL).argmax() - _VOWEL // 2, 0, len(stop.samples) - _VOWEL)
    before, vowel, after = np.split(stop.samples, [start, start + _VOWEL])
    pipe = f"-t f32 -r {RATE} -c 1 -"
    slowed = subprocess.check_output(f"sox -V1 {pipe} {pipe} tempo 0.15 30 10 8".split(), input=vowel.tobytes())
    return stop._replace(samples=np.concatenate([before, np.frombuffer(slowed, np.float32), after]))


def _inside_talk(stop: Clip, talk: Path) -> Clip:
    before, after, _ = np.split(trimmed(load(talk), 25), [_TALK_BEFORE, _TALK_BEFORE + _TALK_AFTER])
    samples = np.concatenate([before, stop.samples[_HALF_MARGIN:-_HALF_MARGIN], after])
    return stop._replace(samples=samples, tail=len(after) + _HALF_MARGIN)


def _write_stops(words: Path, talk: dict[Path, str], backgrounds: dict[str, Background], folder: Path) -> None:
    """The word in each background, its odd forms in quiet, and talk in which nobody says it or calls for help."""
    stops = takes_of(words, "stop", _STOPS, depth_db=30)
    harmless = [path for path, text in talk.items() if not any(word in text for word in ALARMS)]
    harmless.sort(key=lambda path: (int(path.name.split("-")[0]), path.name))
    write_task(folder, as_grammar([*WORDS, "help"]), stops, backgrounds)
    forms = {
        "three_times": map(_three_times, stops),
        "drawn_out": map(_drawn_out, stops),
        "inside_talk": map(_inside_talk, stops, sample_of(harmless, len(stops))),
    }
    for name, clips in forms.items():
        write_mixed(folder / name, list(clips), backgrounds["quiet"])
    utterances = [Clip(path.stem, talk[path], load(path)) for path in harmless]
    starts = [0, *itertools.accumulate(len(clip.samples) for clip in utterances[:-1])]
    write_stream(folder / "talk", np.concatenate([clip.samples for clip in utterances]), utterances, starts)


def _write_harmless(librispeech: Path, folder: Path) -> None:
    rows = {
        key: {"wav.scp": str(table.absolute().with_name(f"{key}.flac")), "text": text.lower()}
        for table in librispeech.rglob("[!.]*.trans.txt")
        for key, text in read_map(table).items()
    }
    from_rows({key: row for key, row in rows.items() if not any(word in row["text"] for word in ALARMS)}).write(folder)


@tool
def main(esc10: Path, music: Path, emospeech: Path, more_talk: Path, data: Path) -> None:
    """Write DATA/test/<task>/<part>. DATA holds speech_commands, barista and librispeech, from their recipes."""
    test, words, talk = data / "test", data / "speech_commands/test", transcripts(data / "librispeech/test")
    backgrounds = _backgrounds(esc10, music, list(talk))
    write_task(test / "words", as_grammar(WORDS), short_words(words), backgrounds)
    menu = read_text(data / "barista/coffee.jsgf").replace("I'd", "i'd")
    write_task(test / "orders", menu, _orders(data / "barista/clean"), backgrounds)
    write_text(test / "cries/grammar", as_grammar(_CRIED))
    for name, manner in _MOODS.items():
        _write_cries(emospeech, _CRIED, manner, test / "cries" / name)
    _write_stops(words, talk, backgrounds, test / "stop")
    _write_cries(emospeech, ALARMS, _DISTRESS, test / "stop/cries")
    _write_harmless(more_talk, test / "stop/more_talk")


if __name__ == "__main__":
    main()
