"""What a stream listens for, as its program changes it. Each change gives a new object, so a bad one spoils nothing."""

import re
import threading
from collections.abc import Callable, Collection, Container, Iterable, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass, field, replace
from pathlib import Path

from stressasr_bin.errors import InputError
from stressasr_bin.grammar import _changes, _nodes
from stressasr_bin.grammar._changes import Rules, Values
from stressasr_bin.grammar._phone_inventory import in_units
from stressasr_bin.grammar._pronouncing import English, Foreign, Pronouncing
from stressasr_bin.grammar.automaton import Grammar
from stressasr_bin.grammar.meanings import Node
from stressasr_bin.kaldi import stored
from stressasr_bin.listening._reader_making import with_new_words
from stressasr_bin.recognition.model import Model

GrammarLike = str | Path | Sequence[str]  # `word`, `loop`, a file, JSGF as text, or a list of commands and <rules>


def vocabulary_of(model: Model) -> Pronouncing | Collection[str]:
    """A typed model takes any word."""
    if (phrasing := model._typed) is None:
        return model.inventory.words
    words = Foreign(phrasing.language, phrasing.lexicon) if phrasing.language else English(phrasing.lexicon)
    words.found = dict.fromkeys(model.inventory.words, ())
    return words


def with_words(model: Model, grammar: Grammar, words: Container[str]) -> Model:
    new = [word for word in grammar.words if word not in model.inventory.words]
    if not new or not isinstance(words, Pronouncing):
        return model
    words._complete(grammar)
    ways = {word: words.found[word] for word in new}
    inventory = replace(model.inventory, words=model.inventory.words | in_units(ways, words._phones))
    if (phrasing := model._phrasing) and words.numerals:
        phrasing = words._with_numerals(phrasing, new)
        ways |= {word: words.found[word] for word in phrasing.words.keys() & words.found.keys() if words.found[word]}
    reader = getattr(model.verifier, "reader", None)
    verifier = replace(model.verifier, reader=with_new_words(reader, ways)) if reader else model.verifier
    return replace(model, inventory=inventory, verifier=verifier, _phrasing=phrasing)


@dataclass(frozen=True)
class Dialogue:
    stored: Model
    model: Model  # the same, with any new words
    grammar: Grammar  # what is listened for
    source: Grammar  # the last grammar with rules that was given, before any change
    slots: dict[str, Node] = field(default_factory=dict)
    chosen: tuple[str, ...] = ()  # the <rules> and commands that are listened for; none stands for all the source

    @classmethod
    def of(cls, model: Model) -> "Dialogue":
        return cls(model, model, model.grammar, model.grammar)

    def _chosen(self, rules: Rules, words: Container[str]) -> tuple[list[Node], list[Node]]:
        """The intents and the commands. A rule's name needs no angle brackets, unless it is also a word."""
        intents, commands = [], []
        for number, text in enumerate(self.chosen, 1):
            is_rule = text.startswith("<") and text.endswith(">") and text not in self.stored.inventory.words
            is_command = all(word in self.stored.inventory.words for word in text.split())
            if found := [] if is_command else _changes.intents_named(rules, text[1:-1] if is_rule else text):
                intents += found
            elif is_rule:
                names = dict.fromkeys(f"<{intent}>" for _, intent, _ in (rules[0][2] if rules else ()))
                raise InputError(f"the grammar has no rule {text}; it has: {' '.join(list(names)[:20]) or 'none'}")
            else:
                commands.append(_nodes.phrase(_changes.spoken_words(text, words, f"the grammar, command {number}")))
        return intents, commands

    def _compiled(self, words: Container[str]) -> "Dialogue":
        rules, grammar = self.source.rules, self.source
        for name, values in self.slots.items():
            rules = _changes.with_slot(rules, name, values)
        if self.chosen or self.slots:
            intents, commands = self._chosen(rules, words)
            heard = _nodes.choice([*intents, *commands]) if self.chosen else rules[0]
            grammar = replace(_nodes.compiled((heard, *rules[1:]), words), rules=_changes.with_first(rules, intents))
        return replace(self, model=with_words(self.stored, grammar, words), grammar=grammar)

    def with_slot(self, name: str, values: Values) -> "Dialogue":
        words, name = vocabulary_of(self.stored), str(name).strip("<>{}")
        return replace(self, slots=self.slots | {name: _changes.values_node(values, words, name)})._compiled(words)

    def with_grammar(self, grammar: GrammarLike, rules: Iterable[str] | str | None = None) -> "Dialogue":
        """A list chooses among what the source has. Any other grammar becomes the source, and has its own values."""
        words, changed, chosen = vocabulary_of(self.stored), self, list[str]()
        if isinstance(grammar, str) and re.fullmatch(r"(\s*<[^<>\s]+>)+\s*", grammar):
            chosen = re.findall("<[^<>]+>", grammar)
        elif isinstance(grammar, str | Path):
            changed = replace(self, source=self._read(grammar, words), slots={})
        else:
            chosen = [str(text).strip() for text in grammar] if isinstance(grammar, Iterable) else []
            if not chosen:
                raise InputError("the grammar allows no word: give a file, JSGF as text, or a list of commands")
        if rules is not None:
            if not (names := [rules] if isinstance(rules, str) else list(rules)):
                raise InputError("the list of rules is empty")
            chosen += [f"<{str(name).strip('<>')}>" for name in names]
        return replace(changed, chosen=tuple(chosen))._compiled(words)

    def _read(self, grammar: str | Path, words: Container[str]) -> Grammar:
        if str(grammar) in ("", "word", "loop"):
            return stored.read_grammar(str(grammar), self.stored.inventory.words) or self.stored.grammar
        return stored._read_file_or_text(grammar, words)


class InTurn:
    """Makes changes in the order in which they were asked for. An executor would refuse once the main thread ends."""

    def __init__(self) -> None:
        self._lock, self._last = threading.Lock(), list[Future[None]]()

    def submit(self, change: Callable[[], None], is_apart: bool) -> Future[None]:
        """On a thread of its own, or else before this returns."""
        future = Future[None]()
        with self._lock:
            earlier, self._last = self._last, [future]

        def run() -> None:
            try:
                wait(earlier)
                if future.set_running_or_notify_cancel():
                    change()
                    future.set_result(None)
            except BaseException as problem:
                future.set_exception(problem)

        threading.Thread(target=run).start() if is_apart else run()
        return future
