"""Java Speech Grammar Format: alternatives, groups, optional parts, `+`, `*`, weights, imports, right recursion."""

import itertools
from collections.abc import Callable, Container, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from stressasr_bin.english._doubts import doubt_about, is_silent
from stressasr_bin.errors import InputError
from stressasr_bin.files import read_text
from stressasr_bin.grammar._lists import commands_in
from stressasr_bin.grammar._nodes import Writer
from stressasr_bin.grammar._ranges import Budget, range_node
from stressasr_bin.grammar._syntax import MAX_DEPTH, _Node, _Parser
from stressasr_bin.grammar._vocabulary import OpenVocabulary, is_english, is_listed
from stressasr_bin.grammar._warnings import Warnings
from stressasr_bin.grammar.automaton import MAX_ARCS, Automaton, Grammar
from stressasr_bin.grammar.imports import Library, RuleSet
from stressasr_bin.grammar.meanings import Node

NUMBERS = Path(__file__).parent.parent / "english" / "numbers.jsgf"  # any grammar may use it
_FIGURES = Path(__file__).with_name("figures.jsgf")  # which stands in for it outside English
MAX_LENGTH = 2_000_000


class _PlacedError(InputError):
    """Its message has the file and the line already."""


class _Expander:
    """Writes rules out as an automaton. No arc enters the `start` of a part or leaves its `end`."""

    def __init__(self, library: Library[_Node], rules: RuleSet[_Node], vocabulary: Container[str] | None) -> None:
        self.library, self.rules, self.vocabulary = library, rules, vocabulary  # `rules` is the file being expanded
        self.automaton, self.steps = Automaton(), 0
        self.open: dict[tuple[str, str], tuple[int, int]] = {}
        self.warnings, self.silent = Warnings(), set[str]()
        self.starts = {0}  # the states at which a whole command begins
        self.ranges, self.budget = dict[str, Node](), Budget()

    def fail(self, line: int, cause: str) -> NoReturn:
        raise _PlacedError(f"{self.rules.file}:{line}: {cause}")

    def expand(self, node: _Node, start: int, end: int, depth: int) -> None:
        net, self.steps = self.automaton, self.steps + 1
        if depth > 3 * MAX_DEPTH:
            self.fail(node.line, "rules and groups are nested too deep")
        if self.steps > MAX_ARCS:
            self.fail(node.line, f"the grammar is too large: it expands to more than {MAX_ARCS} parts")
        if node.kind == "word":
            self.word(node, start, end)
        elif node.kind == "rule":
            self.rule(node, start, end, depth)
        elif node.kind == "range":
            self.range(node, start, end)
        elif node.kind == "choice":
            for part, weight in itertools.zip_longest(node.parts, node.weights):
                if weight:
                    net.arc(start, None, entry := net.state(), weight)
                    self.starts.update([entry] * (start in self.starts))
                self.expand(part, entry if weight else start, end, depth + 1)
        elif node.kind == "repeat":
            first, last = net.state(), net.state()
            for source, target in ((start, first), (last, first), (last, end)):
                net.arc(source, None, target)
            self.expand(node.parts[0], first, last, depth + 1)
        elif node.parts:
            for one, other in itertools.pairwise(node.parts):
                if one.kind == other.kind == "word" and one.text in ("-", "–", "−") and other.text[0].isdigit():
                    hint = "is not spoken: if it means 'minus' or 'to', write that"
                    self.warnings.add("words", self.rules.file, one.line, f"the dash before {other.text} {hint}")
            states = [start, *(net.state() for _ in node.parts[1:]), end]
            for part, source, target in zip(node.parts, states, states[1:], strict=False):
                self.expand(part, source, target, depth + 1)
        else:
            net.arc(start, None, end)

    def word(self, node: _Node, start: int, end: int) -> None:
        """A dash or an emoji is passed over, unless it is all of a command."""
        is_literal = self.vocabulary is None or is_listed(node.text, self.vocabulary)
        if not is_literal and is_silent(node.text) and not (start in self.starts and end == 1):
            self.silent.add(node.text)
            self.automaton.arc(start, None, end)
        else:
            try:
                is_known = self.vocabulary is None or node.text in self.vocabulary
            except InputError as problem:
                self.fail(node.line, str(problem))
            if is_known:
                self.automaton.arc(start, node.text, end)
            elif self.rules.file != str(NUMBERS):
                self.fail(node.line, f"the word {node.text!r} is not in the vocabulary")
        is_read = isinstance(self.vocabulary, OpenVocabulary) and is_english(self.vocabulary) and not is_literal
        if is_read and (doubt := doubt_about(node.text)):
            self.warnings.add("words", self.rules.file, node.line, doubt)

    def range(self, node: _Node, start: int, end: int) -> None:
        try:
            if node.text not in self.ranges:
                self.ranges[node.text] = range_node(node.text, self.vocabulary, self.budget)
            self.automaton.arc(
                start, None, Writer(self.automaton, (), self.vocabulary).start_of(self.ranges[node.text], end)
            )
        except InputError as problem:
            self.fail(node.line, str(problem))

    def rule(self, node: _Node, start: int, end: int, depth: int) -> None:
        try:
            home, rule = self.library.resolve(node.text[1:-1], user := self.rules, node.line)
        except InputError as problem:
            raise _PlacedError(problem) from None
        if (name := (home.file, rule)) in self.open:
            if self.open[name][1] != end:
                self.fail(node.line, f"<{rule}> refers to itself other than at its end: use + or *")
            self.automaton.arc(start, None, self.open[name][0])
            return
        self.open[name] = (self.automaton.state(), end)
        self.automaton.arc(start, None, self.open[name][0])
        self.starts.update([self.open[name][0]] * (start in self.starts))
        self.rules = home
        self.expand(home.rules[rule], *self.open[name], depth + 1)
        self.rules = user
        del self.open[name]


def _kept(
    library: Library[_Node], main: RuleSet[_Node], silent: Container[str], ranges: Mapping[str, Node]
) -> tuple[Node, ...]:
    """The rules as `meanings` takes them. They have been expanded, so every name in them is known."""
    places, homes = dict[tuple[str, str], int](), list[tuple[RuleSet[_Node], str]]()

    def converted(node: _Node, home: RuleSet[_Node]) -> Node:
        if node.kind == "rule":
            other, name = library.resolve(node.text[1:-1], home, node.line)
            if (other.file, name) not in places:
                homes.append((other, name))
            reference = "rule", places.setdefault((other.file, name), len(homes)), ()
            if other.file == str(NUMBERS) and (name == "casual" or home.file != other.file):
                return name if name in ("casual", "code") else "number", "", (reference,)
            return reference
        if node.kind == "range":
            return ranges[node.text]
        if node.kind == "word" and node.text in silent:
            return "sequence", "", ()
        order = sorted(range(len(node.parts)), key=lambda i: -node.weights[i] if node.weights else 0)
        text = node.text if node.kind in ("word", "tag", "value") else tuple(sorted(node.weights)[::-1]) or ""
        return node.kind, text, tuple(converted(node.parts[i], home) for i in order)

    intents = tuple(("intent", name, (converted(_Node("rule", 1, f"<{name}>"), main),)) for name in main.public)
    return ("choice", "", intents), *[("sequence", name, (converted(home.rules[name], home),)) for home, name in homes]


def _compiled(library: Library[_Node], rules: RuleSet[_Node], vocabulary: Container[str] | None) -> Grammar:
    library.check_imports(rules)
    expander, public = _Expander(library, rules, vocabulary), (_Node("rule", 1, f"<{r}>") for r in rules.public)
    try:
        expander.expand(_Node("choice", 1, parts=tuple(public)), 0, 1, 0)
        return replace(expander.automaton.compile(), rules=_kept(library, rules, expander.silent, expander.ranges))
    except InputError as problem:
        raise InputError(str(problem) if isinstance(problem, _PlacedError) else f"{rules.file}: {problem}") from None


def parse_commands(text: str, name: str, vocabulary: Container[str] | None = None) -> Grammar:
    """A command on each line, which is its own intent. Bullets, numbering, punctuation and # comments are dropped."""
    found, warnings = RuleSet[_Node](name), Warnings()
    for number, words in commands_in(text, name):
        if vocabulary is not None and all(is_silent(word) and not is_listed(word, vocabulary) for word in words):
            warnings.add("lines", name, number, f"{' '.join(words)!r} has nothing to pronounce, and is left out")
        else:
            found.rules.setdefault(
                " ".join(words), _Node("sequence", number, "", tuple(_Node("word", number, w) for w in words))
            )
    if not found.rules:
        raise InputError(f"{name} holds no command")
    found.public = list(found.rules)
    return _compiled(Library(lambda *_: found), found, vocabulary)


def _no_files(grammar: str, beside: str) -> tuple[str, str]:
    raise FileNotFoundError("this grammar is not in a file, so nothing lies beside it")


def parse_jsgf(
    text: str,
    name: str = "grammar",
    vocabulary: Container[str] | None = None,
    find: Callable[[str, str], tuple[str, str]] = _no_files,
) -> Grammar:
    """Compile the union of the public rules. `name` is for messages.

    `find(grammar, beside)` gives the text and the file of a grammar that the file `beside` refers to.
    """

    def parsed(text: str, name: str) -> RuleSet[_Node]:
        if len(text) > MAX_LENGTH:
            raise InputError(f"{name}: the grammar is longer than {MAX_LENGTH} characters")
        return _Parser(text, name, vocabulary).rules()

    def load(grammar: str, beside: str) -> RuleSet[_Node]:
        try:
            return parsed(*find(grammar, beside))
        except FileNotFoundError:
            if grammar != NUMBERS.stem:
                raise
            return parsed(read_text(NUMBERS if is_english(vocabulary) else _FIGURES), str(NUMBERS))

    return _compiled(Library(load), parsed(text, name), vocabulary)
