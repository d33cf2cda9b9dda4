"""A model for typed commands, which needs no recordings, and may have some."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from stressasr_bin import log
from stressasr_bin.acoustics.base import HmmSet
from stressasr_bin.acoustics.phones.model import PhonePosteriors
from stressasr_bin.english import dictionary
from stressasr_bin.english.dictionary import Phones
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder._languages import phone_model
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.features.frontend import FrontEnd, FrontEndStage
from stressasr_bin.files import read_lines
from stressasr_bin.grammar import _espeak
from stressasr_bin.grammar._alike import warn_of_alike
from stressasr_bin.grammar._changes import spoken_words
from stressasr_bin.grammar._numerals import everyday
from stressasr_bin.grammar._phone_inventory import phone_inventory
from stressasr_bin.grammar._phrasing import JOINERS, NUMBER_WORDS, POLITE, Phrasing, Words
from stressasr_bin.grammar._pronouncing import English, Foreign, Pronouncing, Unpronounceable
from stressasr_bin.grammar.automaton import Grammar, sentence
from stressasr_bin.grammar.jsgf import parse_commands
from stressasr_bin.kaldi import _templates, stored
from stressasr_bin.kaldi.vocabulary import read_lexicon
from stressasr_bin.listening import _shipped
from stressasr_bin.listening._fitted import FittedVerifier
from stressasr_bin.listening._reader_making import make_reader
from stressasr_bin.listening._spoken import Spoken
from stressasr_bin.options import Value
from stressasr_bin.recognition.model import Model
from stressasr_bin.search.graph import build_graph
from stressasr_bin.workflows import _takes
from stressasr_bin.workflows.corpus import Takes, read_corpus

_PRIOR_WEIGHT = 0.6  # the power of a state's share in training by which its posterior is divided
_MOST_KEPT = 20_000  # words of the user's lexicon. A larger one is a dictionary, and would make the model slow to load

_Source = str | Path | Sequence[str]


class Pronouncer(English):
    """The vocabulary of a typed grammar. It holds any word that it can pronounce, and says why it cannot."""

    def __init__(self, lexicon: str | Path = "") -> None:
        super().__init__(read_lexicon(str(lexicon or "")) or {}, str(lexicon))


def _typed_model(
    grammar: Grammar,
    ways: Mapping[str, Sequence[Phones]],
    reader: bool,
    language: str = "",
    phones: Sequence[str] = dictionary.PHONES,
    small: bool = False,
) -> Model:
    inventory = phone_inventory({word: ways[word] for word in grammar.words}, phones)
    options: dict[str, Value] = {"type": "encoder", "phones": True, **({"encoder": "scout"} if small else {})}
    stage, count = FrontEndStage("compute-feats", options).resolved(), inventory.num_states
    network, shares, stays = phone_model(stage.weights, language, count)
    hmms = HmmSet(PhonePosteriors((_PRIOR_WEIGHT * np.log(shares)).astype(np.float32)), stays)
    parts = _shipped.parts(network.dim - count)
    quiet = np.r_[np.log(np.append(0.95, np.full(count - 1, 0.05 / count))), parts.pauses.mean(axis=0)]
    verifier = FittedVerifier(
        _shipped.networks("foreign" if language else "typed", parts.is_small),
        reader=make_reader(ways, language) if reader and not small else None,
        scout=None if language else parts.scout,  # which knows only English phones
        quiet=quiet.astype(np.float32),
        voice=parts.voice,
    )
    return Model(inventory, (hmms,), grammar, len(quiet), FrontEnd(RATE, (replace(stage, weights=network),)), verifier)


def _phrases(given: _Source, words: Pronouncing, what: str, are_optional: bool = False) -> tuple[Words, ...]:
    """From a file or a list. If they `are_optional`, one that cannot be read is left out."""
    if isinstance(given, str | Path):
        lines = (
            [] if given in ("", "none") else [(f"{given}:{n}", line) for n, line in read_lines(given, comments=True)]
        )
    else:
        lines = [(what, line) for line in given]
    lines = [(place, line) for place, line in lines if not are_optional or re.search(r"\w", line)]
    found = dict.fromkeys(tuple(spoken_words(re.sub("[.,!?]", "", line), words, place)) for place, line in lines)
    lost = words._unreadable(sorted(set(itertools.chain(*found)))) if are_optional else {}
    return tuple(phrase for phrase in found if lost.keys().isdisjoint(phrase))


class _Asides(NamedTuple):
    """What may be said beside a command. None stands for the usual phrases."""

    polite: _Source | None = None
    joiners: _Source | None = None
    skips_inside: bool = False

    def of(self, words: Pronouncing) -> Phrasing:
        usual = JOINERS if words._is_english else [" ".join(phrase) for phrase in everyday(words._language).joiners]
        polite = POLITE * words._is_english if self.polite is None else self.polite
        return Phrasing(
            words._language,
            polite=_phrases(polite, words, "the polite words", self.skips_inside),
            joiners=_phrases(
                usual if self.joiners is None else self.joiners, words, "the joiners", self.joiners is None
            ),
            skips_inside=self.skips_inside,
        )


def _placed(problem: Unpronounceable, grammar: _Source) -> InputError:
    is_file = isinstance(grammar, str | Path) and Path(str(grammar)[:4000]).is_file()
    text = stored._grammar_text(str(grammar)) if is_file else "" if isinstance(grammar, Path) else grammar
    lines = text.split("\n") if isinstance(text, str) else map(str, text)
    line = next((f":{number}" for number, line in enumerate(lines, 1) if problem.word in line), "")
    return InputError(f"{grammar if is_file else 'the grammar'}{line}: {problem}")


def _compiled(
    grammar: _Source, sentences: Grammar, words: Pronouncing, asides: _Asides, reader: bool, small: bool = False
) -> Model:
    phrasing = asides.of(words)
    helpers = set(itertools.chain(*phrasing.polite, *phrasing.joiners, NUMBER_WORDS * words._is_english))
    try:
        words._complete(sentences)
        words._warn()
        warn_of_alike(sentences, {word: words.found[word] for word in sentences.words})
        words._complete(sentence(sorted(helpers)))
    except Unpronounceable as problem:
        raise _placed(problem, grammar) from None
    phrasing = words._with_numerals(phrasing, sentences.words, helpers)
    ways = {word: words.found[word] for word in (*sentences.words, *phrasing.words)}
    model = _typed_model(sentences, ways, reader, words._language, words._phones, small)
    own = {word: ways for word, ways in words._own.items() if len(words._own) <= _MOST_KEPT or word in words.found}
    words.found = {word: ways[word] for word in sentences.words}
    words.guessed &= words.found.keys()
    model = replace(model, _phrasing=replace(phrasing, lexicon=own))
    spoken = Spoken(model, sentences)
    build_graph(spoken.inventory, spoken.with_polite(spoken.grammar))  # which refuses one that is too large now
    return model


def _sentences(grammar: _Source, words: Pronouncing) -> Grammar:
    if isinstance(grammar, str | Path):
        return stored._read_file_or_text(grammar, words)
    return parse_commands("\n".join(map(str, grammar)), "the commands", words)


def compile_with(grammar: str | Path | Sequence[str], words: Pronouncer, *, reader: bool = True) -> Model:
    return _compiled(grammar, _sentences(grammar, words), words, _Asides(), reader)


@threadpool_limits.wrap(limits=1)
def _compile(
    grammar: _Source,
    lexicon: str | Path = "",
    reader: bool = True,
    takes: Takes = "",
    language: str = "",
    names: str | Path | Mapping[str, object] = "",
    polite: _Source | None = None,
    channel: int = -1,
    noises: str = "",
    small: bool = False,
    joiners: _Source | None = None,
) -> tuple[Model, Pronouncing, list[str]]:
    """The model, how its words are said, and the templates that were left out."""
    templates = _templates.read_templates(grammar, names)
    language = language or (templates.language if templates else "")
    if small and not _espeak.is_english(language):
        raise InputError(
            "the small model knows only English phones: record the commands, and train with --system small"
        )
    own, name = read_lexicon(str(lexicon or "")) or {}, str(lexicon)
    words = English(own, name) if _espeak.is_english(language) else Foreign(_espeak.language_named(language), own, name)
    corpus = read_corpus(takes, channel, None, "", _is_typed=True) if takes else None
    said = {word for transcript in (corpus.transcripts.values() if corpus else ()) for word in transcript}
    words._recorded = {_takes.plain(part) for word in said for part in (word, *word.split("_"))}
    polite = templates.skip_words or None if polite is None and templates else polite
    asides = _Asides(polite, joiners, skips_inside=bool(templates and templates.skip_words))
    sentences = templates.compile(words) if templates else _sentences(grammar, words)
    model = _compiled(grammar, sentences, words, asides, reader and (words._is_english or not takes), small)
    model = _takes.with_takes(model, _takes.utterances(corpus), log.skipped, noises) if corpus else model
    if lost := [word for word, ways in model.inventory.words.items() if not ways]:
        raise InputError(f"the word {lost[0]!r} cannot be read, and none of its takes could be used")
    return model, words, templates.left_out if templates else []


def compile_grammar(
    grammar: str | Path | Sequence[str],
    *,
    lexicon: str | Path = "",
    reader: bool = True,
    takes: Takes = "",
    language: str = "",
    names: str | Path | Mapping[str, object] = "",
    polite: str | Path | Sequence[str] | None = None,
    channel: int = -1,
    small: bool = False,
    joiners: str | Path | Sequence[str] | None = None,
) -> Model:
    """A model for typed commands, as `steps/compile.sh` makes. The keywords are its options.

    `grammar` is a file of JSGF, of commands or of Home Assistant's templates; JSGF as text; or a list of commands.
    `takes` are recordings of some commands or words, in any form that `train` takes. `polite` is a file or a list of
    the phrases that may stand round a command, and `joiners` of those that may join two. None leaves the usual
    ones. Without its `reader` a model is a quarter of the size, and takes more near misses for commands.
    """
    return _compile(grammar, lexicon, reader, takes, language, names, polite, channel, small=small, joiners=joiners)[0]
