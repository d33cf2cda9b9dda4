"""A model for typed English commands, from no recordings."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from stressasr_bin import log
from stressasr_bin.acoustics.base import HmmSet
from stressasr_bin.acoustics.phones._inventory import phone_inventory
from stressasr_bin.acoustics.phones.model import PhonePosteriors
from stressasr_bin.arrays import Floats
from stressasr_bin.english._shorthand import is_number
from stressasr_bin.english.dictionary import PHONES, Phones
from stressasr_bin.english.reading import _after_number, read
from stressasr_bin.errors import InputError
from stressasr_bin.features.encoder.feature import PHONE_HEAD
from stressasr_bin.features.encoder.logmel import RATE
from stressasr_bin.features.frontend import FrontEnd, FrontEndStage
from stressasr_bin.grammar._alike import warn_of_alike
from stressasr_bin.grammar._vocabulary import OpenVocabulary
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.grammar.jsgf import parse_commands
from stressasr_bin.kaldi.stored import read_grammar_file
from stressasr_bin.kaldi.vocabulary import read_lexicon
from stressasr_bin.listening import _shipped
from stressasr_bin.listening._fitted import FittedVerifier
from stressasr_bin.listening._reader_making import make_reader
from stressasr_bin.listening.calibration import BACKGROUND, shipped_voice
from stressasr_bin.recognition.model import Model
from stressasr_bin.search.graph import build_graph

_PRIOR_WEIGHT = 0.3  # the power of a state's share in training by which its posterior is divided
_MOST_SHOWN = 10  # guessed words


class Pronouncer(OpenVocabulary):
    """The vocabulary of a typed grammar. It holds any word that it can pronounce, and says why it cannot."""

    def __init__(self, lexicon: str | Path = "") -> None:
        self._name, self._own = lexicon, read_lexicon(str(lexicon or "")) or {}
        self._caseless = {word.casefold(): ways for word, ways in self._own.items()}
        self.found: dict[str, Sequence[Phones]] = {}
        self.guessed: set[str] = set()

    def _lists(self, word: str) -> bool:
        return word.casefold() in self._caseless

    def __contains__(self, word: object) -> bool:
        if (word := str(word)) in self.found:
            return True
        if own := self._own.get(word) or self._caseless.get(word.casefold()):
            ways = [tuple(phone.upper().rstrip("012") for phone in way) for way in own]
            if unknown := [phone for way in ways for phone in way if phone not in PHONES]:
                raise InputError(f"{self._name} gives {word!r} the phone {unknown[0]}; known: {' '.join(PHONES)}")
        else:
            ways, guessed = read(word)
            self.guessed.update([word] * guessed)
        self.found[word] = ways
        return True


def _read_in_context(grammar: Grammar, words: Pronouncer) -> None:
    """A word has the same pronunciations everywhere, so it gains those that its neighbours call for anywhere."""
    numbers = set(filter(is_number, words.found))
    after = {target for _, word, target in grammar.arcs if word in numbers}
    before = {source for source, word, _ in grammar.arcs if word in numbers}
    further = {word: _after_number(word) for word in {word for source, word, _ in grammar.arcs if source in after}}
    if any(word == "No." and target in before for _, word, target in grammar.arcs):
        further["No."] = read("number").pronunciations
    for word, ways in further.items():
        if ways and not words._lists(word):
            words.found[word] = list(dict.fromkeys([*ways, *words.found[word]]))
            words.guessed.discard(word)


def _warn_of_guesses(words: Pronouncer) -> None:
    guessed = sorted(words.guessed)
    for word in guessed[:_MOST_SHOWN]:
        log.warning(f"Guessed from its letters: {word} {' '.join(words.found[word][0])}")
    if guessed:
        more = f"So were {len(guessed) - _MOST_SHOWN} more. " * (len(guessed) > _MOST_SHOWN)
        log.info(f"{more}To correct a guess, give such a line in a file with --lexicon")


def _typed_model(
    grammar: Grammar, ways: Mapping[str, Sequence[Phones]], networks: dict[str, Floats], reader: bool
) -> Model:
    inventory = phone_inventory(ways)
    build_graph(inventory, grammar)  # which refuses a grammar that is too large now, and not at its first use
    with np.load(PHONE_HEAD) as head:
        hmms = HmmSet(PhonePosteriors((_PRIOR_WEIGHT * np.log(head["shares"])).astype(np.float32)), head["stays"])
    stage = FrontEndStage("compute-feats", {"type": "encoder", "phones": True}).resolved()
    count = inventory.num_states
    with np.load(BACKGROUND) as background:
        quiet = np.r_[np.log(np.append(0.95, np.full(count - 1, 0.05 / count))), background["pauses"].mean(axis=0)]
    made = make_reader(ways) if reader else None
    verifier = FittedVerifier(networks, reader=made, quiet=quiet.astype(np.float32), voice=shipped_voice())
    return Model(inventory, (hmms,), grammar, len(quiet), FrontEnd(RATE, (stage,)), verifier)


def compile_with(grammar: str | Path | Sequence[str], words: Pronouncer, *, reader: bool = True) -> Model:
    if isinstance(grammar, str | Path):
        sentences = read_grammar_file(grammar, words)
    else:
        sentences = parse_commands("\n".join(map(str, grammar)), "the commands", words)
    _read_in_context(sentences, words)
    _warn_of_guesses(words)
    warn_of_alike(sentences, words.found)
    ways = {word: words.found[word] for word in sentences.words}
    return _typed_model(sentences, ways, _shipped.networks("typed"), reader)


def compile_grammar(grammar: str | Path | Sequence[str], *, lexicon: str | Path = "", reader: bool = True) -> Model:
    """A model for English commands, from no recordings, as `steps/compile.sh` makes.

    `grammar` is a JSGF file, a file with a command on each line, or a list of commands. `lexicon` is a file of
    pronunciations in CMUdict's phones, which win over the dictionary's. Without its `reader` a model is a quarter of
    the size, and takes more near misses for commands.
    """
    return compile_with(grammar, Pronouncer(lexicon), reader=reader)
