"""Java Speech Grammar Format: alternatives, groups, optional parts, `+`, `*`, weights, imports, right recursion."""

import itertools
import math
import re
from collections.abc import Callable, Container
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, NoReturn

from stressasr_bin.errors import InputError
from stressasr_bin.grammar.automaton import MAX_ARCS, Automaton, Grammar
from stressasr_bin.grammar.imports import Library, RuleSet
from stressasr_bin.grammar.meanings import Node

NUMBERS = Path(__file__).parent.parent / "english" / "numbers.jsgf"  # any grammar may use it
MAX_DEPTH = 100
MAX_LENGTH = 2_000_000

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/|\#JSGF[^;\n]*;?)
    |(?P<tag>\{(?:\\.|[^}\\])*\})
    |(?P<weight>/\s*(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?f?\s*/)
    |(?P<rule><[^<>\s]+>)
    |(?P<quoted>"(?:\\.|[^"\\\n])*"|“[^”\n]*”)
    |(?P<mark>[=;|()\[\]+*])
    |(?P<word>[^\s=;|()\[\]+*<>{}/"]+)""",
    re.VERBOSE | re.DOTALL,
)


class _PlacedError(InputError):
    """Its message has the file and the line already."""


class _Token(NamedTuple):
    kind: str  # a group of _TOKEN, the mark itself, or "end"
    text: str
    line: int


class _Node(NamedTuple):
    kind: str  # "word", "rule", "sequence", "choice", "repeat" or "tag"
    line: int
    text: str = ""
    parts: tuple["_Node", ...] = ()
    weights: tuple[float, ...] = ()  # of a choice's parts, as logs against the heaviest; none if they are alike


def _optional(node: _Node) -> _Node:
    return _Node("choice", node.line, parts=(node, _Node("sequence", node.line)))


def _repeated(node: _Node, marks: str) -> _Node:
    node = _Node("repeat", node.line, parts=(node,)) if marks else node
    return _optional(node) if "*" in marks else node


class _Parser:
    def __init__(self, text: str, name: str) -> None:
        self.name, self.tokens = name, []
        position, line = 0, 1
        while position < len(text):
            if not (match := _TOKEN.match(text, position)):
                self.fail(line, f"cannot read {text[position : position + 20].splitlines()[0]!r}: is it closed?")
            if (kind := str(match.lastgroup)) != "skip":
                self.tokens.append(_Token(match[0] if kind == "mark" else kind, match[0], line))
            position, line = match.end(), line + match[0].count("\n")
        self.tokens.append(_Token("end", "the end of the file", self.tokens[-1].line if self.tokens else 1))
        self.tokens.reverse()

    def fail(self, line: int, cause: str) -> NoReturn:
        raise InputError(f"{self.name}:{line}: {cause}")

    def accept(self, *kinds: str) -> _Token | None:
        while self.tokens[-1].kind == "tag" and "tag" not in kinds:  # one that follows no item is ignored
            self.tokens.pop()
        return self.tokens.pop() if self.tokens[-1].kind in kinds else None

    def expect(self, kind: str, what: str) -> _Token:
        return self.accept(kind) or self.fail(self.tokens[-1].line, f"expected {what}, found {self.tokens[-1].text}")

    def rules(self) -> RuleSet[_Node]:
        found = RuleSet[_Node](self.name)
        while not self.accept("end"):
            keyword = self.accept("word")
            if keyword and keyword.text == "grammar":
                found.name = self.expect("word", "the grammar's name").text
            elif keyword and keyword.text == "import":
                found.imports.append((keyword.line, self.expect("rule", "<grammar.rule> or <grammar.*>").text[1:-1]))
            elif keyword and keyword.text != "public":
                self.fail(keyword.line, f"expected a rule such as `public <command> = yes | no;`, found {keyword.text}")
            else:
                head = self.expect("rule", "a rule's name in <>")
                if head.text[1:-1] in found.rules:
                    self.fail(head.line, f"{head.text} is defined twice")
                self.expect("=", "=")
                found.rules[head.text[1:-1]] = self.choice(0)
                found.public += [head.text[1:-1]] if keyword else []
            self.expect(";", ";")
        if not found.public:
            self.fail(1, "no rule is public")
        return found

    def choice(self, depth: int) -> _Node:
        line, parts, weights = self.tokens[-1].line, [], []
        if depth > MAX_DEPTH:
            self.fail(line, f"nested more than {MAX_DEPTH} deep")
        while True:
            weight, part = self.accept("weight"), self.sequence(depth)
            if value := float(weight.text[1:-1].strip().rstrip("f")) if weight else 1.0:
                parts.append(part)
                weights.append(math.log(min(value, 1e300)))
            if not self.accept("|"):
                logs = tuple(value - max(weights) for value in weights) if len(set(weights)) > 1 else ()
                return parts[0] if len(parts) == 1 else _Node("choice", line, parts=tuple(parts), weights=logs)

    def sequence(self, depth: int) -> _Node:
        parts = []
        while token := self.accept("word", "quoted", "rule", "(", "["):
            node, marks = self.item(token, depth), ""
            while mark := self.accept("+", "*", "tag"):
                if mark.kind == "tag":
                    text = re.sub(r"\\(.)", r"\1", mark.text[1:-1])
                    node, marks = _Node("tag", mark.line, text, (_repeated(node, marks),)), ""
                    if (depth := depth + (node.parts[0].kind == "tag")) > MAX_DEPTH:
                        self.fail(mark.line, f"nested more than {MAX_DEPTH} deep")
                else:
                    marks += mark.text
            parts.append(_repeated(node, marks))
        if not parts:
            self.expect("word", "a word, a rule or a group")
        return parts[0] if len(parts) == 1 else _Node("sequence", parts[0].line, parts=tuple(parts))

    def item(self, token: _Token, depth: int) -> _Node:
        if token.kind == "quoted":
            words = re.sub(r"\\(.)", r"\1", token.text[1:-1]).split()
            return _Node("sequence", token.line, parts=tuple(_Node("word", token.line, word) for word in words))
        if token.kind in ("word", "rule"):
            special = {"<NULL>": "sequence", "<VOID>": "choice"}
            return _Node(special.get(token.text, token.kind), token.line, token.text)
        inner, closing = self.choice(depth + 1), ")" if token.kind == "(" else "]"
        self.expect(closing, closing)
        return inner if token.kind == "(" else _optional(inner)


class _Expander:
    """Writes rules out as an automaton. No arc enters the `start` of a part or leaves its `end`."""

    def __init__(self, library: Library[_Node], rules: RuleSet[_Node], vocabulary: Container[str] | None) -> None:
        self.library, self.rules, self.vocabulary = library, rules, vocabulary  # `rules` is the file being expanded
        self.automaton, self.steps = Automaton(), 0
        self.open: dict[tuple[str, str], tuple[int, int]] = {}

    def fail(self, line: int, cause: str) -> NoReturn:
        raise _PlacedError(f"{self.rules.file}:{line}: {cause}")

    def expand(self, node: _Node, start: int, end: int, depth: int) -> None:
        net, self.steps = self.automaton, self.steps + 1
        if depth > 3 * MAX_DEPTH:
            self.fail(node.line, "rules and groups are nested too deep")
        if self.steps > MAX_ARCS:
            self.fail(node.line, f"the grammar is too large: it expands to more than {MAX_ARCS} parts")
        if node.kind == "word":
            try:
                is_known = self.vocabulary is None or node.text in self.vocabulary
            except InputError as problem:
                self.fail(node.line, str(problem))
            if is_known:
                net.arc(start, node.text, end)
            elif self.rules.file != str(NUMBERS):
                self.fail(node.line, f"the word {node.text!r} is not in the vocabulary")
        elif node.kind == "rule":
            self.rule(node, start, end, depth)
        elif node.kind == "choice":
            for part, weight in itertools.zip_longest(node.parts, node.weights):
                if weight:
                    net.arc(start, None, entry := net.state(), weight)
                self.expand(part, entry if weight else start, end, depth + 1)
        elif node.kind == "repeat":
            first, last = net.state(), net.state()
            for source, target in ((start, first), (last, first), (last, end)):
                net.arc(source, None, target)
            self.expand(node.parts[0], first, last, depth + 1)
        elif node.parts:
            states = [start, *(net.state() for _ in node.parts[1:]), end]
            for part, source, target in zip(node.parts, states, states[1:], strict=False):
                self.expand(part, source, target, depth + 1)
        else:
            net.arc(start, None, end)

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
        self.rules = home
        self.expand(home.rules[rule], *self.open[name], depth + 1)
        self.rules = user
        del self.open[name]


def _kept(library: Library[_Node], main: RuleSet[_Node]) -> tuple[Node, ...]:
    """The rules as `meanings` takes them. They have been expanded, so every name in them is known."""
    places, homes = dict[tuple[str, str], int](), list[tuple[RuleSet[_Node], str]]()

    def converted(node: _Node, home: RuleSet[_Node]) -> Node:
        if node.kind == "rule":
            other, name = library.resolve(node.text[1:-1], home, node.line)
            if (other.file, name) not in places:
                homes.append((other, name))
            reference = "rule", places.setdefault((other.file, name), len(homes)), ()
            return ("number", "", (reference,)) if other.file == str(NUMBERS) != home.file else reference
        order = sorted(range(len(node.parts)), key=lambda i: -node.weights[i] if node.weights else 0)
        text = node.text if node.kind in ("word", "tag") else ""
        return node.kind, text, tuple(converted(node.parts[i], home) for i in order)

    intents = tuple(("intent", name, (converted(_Node("rule", 1, f"<{name}>"), main),)) for name in main.public)
    return ("choice", "", intents), *[converted(home.rules[name], home) for home, name in homes]


def _compiled(library: Library[_Node], rules: RuleSet[_Node], vocabulary: Container[str] | None) -> Grammar:
    library.check_imports(rules)
    expander, public = _Expander(library, rules, vocabulary), (_Node("rule", 1, f"<{r}>") for r in rules.public)
    try:
        expander.expand(_Node("choice", 1, parts=tuple(public)), 0, 1, 0)
        return replace(expander.automaton.compile(), rules=_kept(library, rules))
    except InputError as problem:
        raise InputError(str(problem) if isinstance(problem, _PlacedError) else f"{rules.file}: {problem}") from None


def parse_commands(text: str, name: str, vocabulary: Container[str] | None = None) -> Grammar:
    """A command on each line, which is its own intent. Punctuation after a word is dropped, and so is a # comment."""
    found = RuleSet[_Node](name)
    for number, line in enumerate(text.split("\n"), 1):
        written = re.sub(r"(^|\s)#(?!\d).*", "", line).split()
        if marks := re.search(r"[|<>{}\[\]]", " ".join(written)):
            raise InputError(
                f"{name}:{number}: a plain list of commands has no {marks[0]}; JSGF starts with #JSGF V1.0;"
            )
        if words := [bare for word in written if (bare := re.sub(r'^["“]+|[.,;:!?"”]+$', "", word))]:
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
        return _Parser(text, name).rules()

    def load(grammar: str, beside: str) -> RuleSet[_Node]:
        try:
            return parsed(*find(grammar, beside))
        except FileNotFoundError:
            if grammar != NUMBERS.stem:
                raise
            return parsed(NUMBERS.read_text(), str(NUMBERS))

    return _compiled(Library(load), parsed(text, name), vocabulary)
