"""What the tools that train or use a model share."""

from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from stressasr_bin.arrays import Floats
from stressasr_bin.errors import InputError
from stressasr_bin.hmm.grammar import Grammar
from stressasr_bin.hmm.inventory import Lexicon, parse_lexicon
from stressasr_bin.hmm.model import Model
from stressasr_bin.kaldi.audio import MATRIX_OR_WAVE, Wave
from stressasr_bin.kaldi.files import read_lines
from stressasr_bin.kaldi.maps import read_numbered
from stressasr_bin.kaldi.objects import WORDS
from stressasr_bin.kaldi.specifiers import is_specifier
from stressasr_bin.kaldi.stored import read_grammar
from stressasr_bin.kaldi.tables import OnError, read_table, read_waves

GRAMMAR_HELP = "`word` for one word, `loop` for any number, or a JSGF file."


def read_words(text: str, vocabulary: Collection[str] | None = None, source: str = "") -> dict[str, tuple[str, ...]]:
    """Transcripts from a file or a table. Every word must be in the vocabulary, if one is given."""
    if is_specifier(text):
        lines = {key: (number, words) for number, (key, words) in enumerate(read_table(text, WORDS), 1)}
    else:
        lines = {key: (n, tuple(line.split())) for key, (n, line) in read_numbered(Path(text), empty=True).items()}
    missing = [(n, w) for n, words in lines.values() for w in words if vocabulary is not None and w not in vocabulary]
    if missing:
        others = sorted({word for _, word in missing} - {missing[0][1]})
        more = f" (nor are: {' '.join(others[:20])})" if others else ""
        raise InputError(f"{text}:{missing[0][0]}: the word {missing[0][1]!r} is not in {source}{more}")
    return {key: words for key, (_, words) in lines.items()}


def read_vocabulary(
    text: str, lexicon: str, grammar: str
) -> tuple[dict[str, tuple[str, ...]], Lexicon | None, Grammar | None]:
    """The transcripts, and the lexicon and grammar if they are named, checked against each other."""
    spellings = parse_lexicon(read_lines(lexicon), lexicon) if lexicon else None
    transcripts = read_words(text, spellings, lexicon)
    return transcripts, spellings, read_grammar(grammar, spellings or set().union(*transcripts.values()))


def read_feats(
    rspecifier: str, model: Model, channel: int, on_error: OnError, on_silence: Callable[[str], None] | None = None
) -> Iterator[tuple[str, Floats, float]]:
    """Yield each key, its features and its length in seconds. Audio goes through the model's front end.

    Digital silence goes to `on_silence` instead, if that is given: not every kind of features can show it.
    """
    for key, value in read_waves(rspecifier, channel, on_error, MATRIX_OR_WAVE):
        if not isinstance(value, Wave):
            yield key, value, len(value) * model.frame_shift
        elif model.frontend is None:
            raise InputError(f"{rspecifier} holds audio, and the model has no front end: give it features")
        elif on_silence and len(value.samples) > value.rate / 20 and value.samples.min() == value.samples.max():
            on_silence(key)
        else:
            yield key, model.frontend(*value), len(value.samples) / value.rate
