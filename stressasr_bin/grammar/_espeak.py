"""Asking eSpeak NG how words are said. It is under the GPL, so it is called as a program that the user installs."""

import re
import subprocess
from collections.abc import Sequence

from stressasr_bin.errors import InputError

MANDARIN = "cmn-latn-pinyin"  # before 1.52, plain `cmn` reads the pinyin of its own dictionary as English

_PROGRAM = "espeak-ng"
_INSTALL = "install it with `sudo apt install espeak-ng`, `sudo dnf install espeak-ng` or `brew install espeak-ng`"
_ALIASES = {"zh": MANDARIN, "zh-cmn": MANDARIN, "cmn": MANDARIN, "zh-hk": "yue"}
_TONES = {"55": "1", "35": "2", "21": "3", "214": "3", "51": "4", "53": "4"}  # by their contours; others are neutral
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
