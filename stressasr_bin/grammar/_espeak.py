"""Asking eSpeak NG how words are said. It is under the GPL, so it is called as a program that the user installs."""

import functools
import itertools
import re
import subprocess
from collections import Counter, defaultdict
from collections.abc import Sequence

from stressasr_bin.errors import InputError

MANDARIN = "cmn-latn-pinyin"  # before 1.52, plain `cmn` reads the pinyin of its own dictionary as English
MISREAD = ("ja", "th")  # it cannot read their usual writing

_PROGRAM = "espeak-ng"
_INSTALL = "install it with `sudo apt install espeak-ng`, `sudo dnf install espeak-ng` or `brew install espeak-ng`"
_ALIASES = {"zh": MANDARIN, "zh-cmn": MANDARIN, "cmn": MANDARIN, "zh-hk": "yue"}
_TONES = {"55": "1", "35": "2", "21": "3", "214": "3", "51": "4", "53": "4"}  # by their contours; others are neutral
_MOST_READINGS = 8  # of a word that has several polyphones
_SHORTER_BEFORE_CONSONANTS = re.compile(r"\b(six|dix|huit)$", re.IGNORECASE)  # in French, as in "dix minutes"
_LEAST_SHARE, _LEAST_PHRASES = 0.04, 3  # of the phrases with a character that must read it so, for a reading to count
_FATHA = "\u064e"  # the mark of a short a in Arabic

Sounds = list[list[str]]  # the IPA's symbols for each word of a text


def _run(*arguments: str, text: str = "") -> list[str]:
    try:
        done = subprocess.run([_PROGRAM, *arguments], input=text.encode(errors="replace"), capture_output=True)
    except FileNotFoundError:
        raise InputError(f"commands in another language need eSpeak NG: {_INSTALL}") from None
    except OSError as problem:
        raise InputError(f"{_PROGRAM} cannot be run: {problem}") from None
    if done.returncode:
        raise InputError(f"{_PROGRAM} failed: {done.stderr.decode(errors='replace').strip() or done.returncode}")
    return done.stdout.decode(errors="replace").splitlines()


def is_english(code: str) -> bool:
    return re.split("[-_]", code.lower())[0] in ("", "en")


def language_named(code: str) -> str:
    """eSpeak NG's own name for it. A region that it does not know is left off."""
    rows = [row for line in _run("--voices")[1:] if len(row := line.split(None, 5)) > 4]
    others = [(int(rank), name, row[1]) for row in rows for name, rank in re.findall(r"\((\S+) (\d+)\)", row[-1])]
    known = {name: own for _, name, own in sorted(others, reverse=True)} | {row[1].lower(): row[1] for row in rows}
    wanted = code.lower().replace("_", "-")
    for name in (wanted, wanted.partition("-")[0]):
        if found := known.get(_ALIASES.get(name, name)):
            return found
    if _ALIASES.get(wanted.partition("-")[0]) == MANDARIN:
        raise InputError(f"Mandarin needs eSpeak NG 1.51 or later, which has the voice {MANDARIN}: upgrade {_PROGRAM}")
    raise InputError(f"eSpeak NG has no language {code!r}: `{_PROGRAM} --voices` lists the codes, such as de or pt-br")


def _transcribed(texts: Sequence[str], language: str, notation: str = "--ipa") -> list[Sounds]:
    """It gives a line for each clause. If any text has several, or none, they are asked for in halves."""
    lines = _run("-q", "-b1", notation, "--sep=|", "-v", language, text="".join(f"{text}\n" for text in texts))
    if len(texts) == 1:
        lines = [" ".join(lines)]
    elif len(lines) != len(texts):
        halves = texts[: len(texts) // 2], texts[len(texts) // 2 :]
        return [sounds for half in halves for sounds in _transcribed(half, language, notation)]
    return [[[symbol for symbol in word.split("|") if symbol] for word in line.split()] for line in lines]


def _mandarin(texts: Sequence[str]) -> list[Sounds]:
    """eSpeak NG gives a character one reading in any word, and its IPA merges tones, which its own notation keeps."""
    from pypinyin import Style, lazy_pinyin

    texts = [" ".join(lazy_pinyin(text, Style.TONE3, neutral_tone_with_five=True)) for text in texts]
    found = _transcribed(texts, MANDARIN)
    for words, others in zip(found, _transcribed(texts, MANDARIN, "-x"), strict=True):
        contours = iter(re.findall(r"\d\d+", " ".join(symbol for word in others for symbol in word)))
        for word in words:
            word[:] = [re.sub(r"[\dɜ]$", lambda _, rest=contours: _TONES.get(next(rest, ""), ""), s) for s in word]  # type: ignore[misc]
    return found


def _arabic(texts: Sequence[str]) -> list[Sounds]:
    """Short vowels are not written, but the feminine ending is an a, and no word starts with two consonants."""
    texts = [re.sub(f"{_FATHA}?ة(?![\u064b-\u0652])", f"{_FATHA}ه", text) for text in texts]
    found = _transcribed(texts, "ar")
    for word in (word for words in found for word in words):
        if not re.search("[aiu(]", "".join(word[:2])):
            word.insert(1, "a")
    return found


def sounds_of(texts: Sequence[str], language: str) -> list[Sounds]:
    """What it reads as another language stands between marks such as `(en)` and `(de)`. A digit is a Mandarin tone."""
    texts = [re.sub(r"[\s_\[\]\x00-\x1f]+", " ", text) for text in texts]
    if language in (MANDARIN, "ar") and texts:
        return (_mandarin if language == MANDARIN else _arabic)(texts)
    found = _transcribed(texts, language) if texts else []
    tones = r"\d|(?<=\w)ɜ$" if re.match("yue|hak|vi|th|shn|my", language) else r"\d"  # it writes a tone 3 as ɜ
    return [[[re.sub(tones, "", symbol) for symbol in word] for word in words] for words in found]


@functools.cache
def _polyphones() -> dict[str, list[str]]:
    """The readings of each character that are in common use."""
    from pypinyin.constants import PHRASES_DICT
    from pypinyin.contrib.tone_convert import to_tone3

    counts = defaultdict[str, Counter[str]](Counter)
    for phrase, readings in PHRASES_DICT.items():
        for character, (reading, *_) in zip(phrase, readings, strict=False):
            counts[character][reading] += 1
    least = {character: max(_LEAST_SHARE * own.total(), _LEAST_PHRASES) for character, own in counts.items()}
    return {
        character: [
            to_tone3(way, neutral_tone_with_five=True) for way, count in own.most_common() if count >= least[character]
        ]
        for character, own in counts.items()
        if len(own) > 1
    }


def _pinyins(word: str) -> list[str]:
    """pypinyin's own choice comes first, and then those that differ from it least. It often chooses wrongly."""
    from pypinyin import Style, lazy_pinyin

    usual = lazy_pinyin(word, Style.TONE3, neutral_tone_with_five=True, errors=list)  # type: ignore[arg-type]
    if len(usual) != len(word) or not any(map(_polyphones().get, word)):
        return [word]
    choices = (
        dict.fromkeys([own, *_polyphones().get(character, ())]) for character, own in zip(word, usual, strict=True)
    )
    ways = sorted(itertools.islice(itertools.product(*choices), 1000), key=lambda way: sum(map(str.__ne__, way, usual)))
    return [word, *(" ".join(way) for way in ways[1:_MOST_READINGS])]


def _is_english(sounds: Sounds) -> bool:
    return any("(en)" in part for part in sounds)


def readings_of(words: Sequence[str], language: str) -> list[list[Sounds]]:
    """The ways to say each. There is none for a word that it would only describe, as "Chinese letter"."""
    texts = [_pinyins(word) if language == MANDARIN else [word.removeprefix("+") or word] for word in words]
    letters = [word for word in words if len(word) == 1 and word.islower()]  # alone, it gives a letter's name
    sounds = iter(sounds_of([*itertools.chain(*texts), *(f"{letter} 1" for letter in letters)], language))
    found = {word: [next(sounds) for _ in own] for word, own in zip(words, texts, strict=True)}
    for letter in letters:
        found[letter].append(next(sounds)[:1])
    for word, ways in found.items():
        if language.startswith("fr") and _SHORTER_BEFORE_CONSONANTS.search(word):
            ways.append([*ways[0][:-1], ways[0][-1][:-1]])
        if _is_english(ways[0]) and not re.search("[A-Za-z]", word):
            ways.clear()
        elif _is_english(ways[0]) and (elided := re.fullmatch(r"(\w{1,6})['’](\w.+)", word)):
            start, rest = sounds_of([f"{elided[1]}'a", elided[2]], language)  # as "d'aujourd'hui" is in French
            ways[0] = [[*start[0][:-1], *itertools.chain(*rest)]] if start and not _is_english(start) else ways[0]
    return [found[word] for word in words]
