"""The sets of stressed words on which Clements's and Suzuki's methods are tried."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

from words import Word, read_utterances

from stressasr_bin.acoustics.base import NEUTRAL
from stressasr_bin.kaldi.ctm import Interval, read_ctm
from stressasr_bin.synthesis.phones import LEXICON
from stressasr_bin.synthesis.styles import Style
from stressasr_bin.synthesis.synthesizer import Synthesizer

# Twenty of the report's words, with the confusable ones that it names.
CONFUSABLE = "go oh no hello six fix wide white eight eighty three degree freeze thirty fifty on out south gain change"
_EMODB_MEN = ("03", "10", "11", "12", "15")
_SHORTEST = 0.2  # seconds, of a word in a sentence
_FEWEST_NEUTRAL = 3  # takes of such a word


def synthetic(styles: Mapping[str, Style], takes: range, rate: int = 8000) -> list[Word]:
    """One seed gives the same take in every style."""
    synthesizer, words = Synthesizer(rate), []
    for number, text in enumerate(CONFUSABLE.split()):
        for name, take in ((name, take) for name in styles for take in takes):
            made = synthesizer(LEXICON[text], styles[name], [number, take])
            phones = [Interval(phone, start, end) for start, end, phone in made.phones]
            word = Word(f"{name}_{text}_{take}", text, "s", name, take % 2, made.samples, made.rate, phones)
            words.append(word.cut(phones[0].start, phones[-1].end))
    return words


def pieces(data: Path) -> list[Word]:
    return read_utterances(data, data / "phones.ctm")


def _words(data: Path, labels: Path) -> Iterator[Word]:
    times = read_ctm(labels / "words.ctm")
    for take in read_utterances(data, labels / "phones.ctm"):
        for number, (text, start, end) in enumerate(times.get(take.key, ())):
            if end - start >= _SHORTEST:
                yield take.cut(start, end)._replace(key=f"{take.key}_{number}", text=text)


def tess(data: Path, alignment: Path) -> list[Word]:
    """The last word of each `say the word …`."""
    return [word for word in _words(data, alignment) if word.text not in ("say", "the", "word") and word.phones]


def emodb(data: Path, men: bool) -> list[Word]:
    styles = NEUTRAL, "angry", "fear", "sad"
    words = [w for w in _words(data, data) if (w.speaker in _EMODB_MEN) == men and w.style in styles and w.phones]
    counts = Counter(word.text for word in words if word.style == NEUTRAL)
    return [word for word in words if counts[word.text] >= _FEWEST_NEUTRAL]
