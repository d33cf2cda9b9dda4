"""Java Speech Grammar Format: rules, alternatives, groups, optional parts, `+`, `*` and right recursion."""

import re
from collections.abc import Container
from typing import NamedTuple, NoReturn

from stressasr_bin import log
from stressasr_bin.errors import InputError
from stressasr_bin.grammar.automaton import MAX_ARCS, Automaton, Grammar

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


class _Token(NamedTuple):
    kind: str  # a group of _TOKEN, the mark itself, or "end"
    text: str
    line: int


class _Node(NamedTuple):
    kind: str  # "word", "rule", "sequence", "choice" or "repeat"
    line: int
    text: str = ""
    parts: tuple["_Node", ...] = ()


def _optional(node: _Node) -> _Node:
    return _Node("choice", node.line, parts=(node, _Node("sequence", node.line)))


class _Parser:
    def __init__(self, text: str, name: str) -> None:
        self.name, self.tokens = name, []
        position, line = 0, 1
        while position < len(text):
            if not (match := _TOKEN.match(text, position)):
                self.fail(line, f"cannot read {text[position : position + 20].splitlines()[0]!r}: is it closed?")
            if (kind := str(match.lastgroup)) not in ("skip", "tag"):
                self.tokens.append(_Token(match[0] if kind == "mark" else kind, match[0], line))
            position, line = match.end(), line + match[0].count("\n")
        self.tokens.append(_Token("end", "the end of the file", self.tokens[-1].line if self.tokens else 1))
        self.tokens.reverse()

    def fail(self, line: int, cause: str) -> NoReturn:
        raise InputError(f"{self.name}:{line}: {cause}")

    def accept(self, *kinds: str) -> _Token | None:
        return self.tokens.pop() if self.tokens[-1].kind in kinds else None

    def expect(self, kind: str, what: str) -> _Token:
        found = self.tokens[-1]
        return self.accept(kind) or self.fail(found.line, f"expected {what}, found {found.text}")

    def rules(self) -> tuple[dict[str, _Node], list[_Node]]:
        """All rules by name, and references to the public ones."""
        rules: dict[str, _Node] = {}
        public = []
        while not self.accept("end"):
            keyword = self.accept("word")
            if keyword and keyword.text == "grammar":
                self.expect("word", "the grammar's name")
            elif keyword and keyword.text == "import":
                self.fail(keyword.line, "import is not supported: put all rules in one file")
            elif keyword and keyword.text != "public":
                self.fail(keyword.line, f"expected a rule such as `public <command> = yes | no;`, found {keyword.text}")
            else:
                head = self.expect("rule", "a rule's name in <>")
                if head.text in rules:
                    self.fail(head.line, f"{head.text} is defined twice")
                self.expect("=", "=")
                rules[head.text] = self.choice(0)
                public += [_Node("rule", head.line, head.text)] if keyword else []
            self.expect(";", ";")
        if not public:
            self.fail(1, "no rule is public")
        return rules, public

    def choice(self, depth: int) -> _Node:
        line, parts = self.tokens[-1].line, []
        if depth > MAX_DEPTH:
            self.fail(line, f"nested more than {MAX_DEPTH} deep")
        while True:
            weight, part = self.accept("weight"), self.sequence(depth)
            if weight:
                log.info_once(f"{self.name}: weights are ignored, except that 0 removes an alternative")
            if not weight or float(weight.text[1:-1].strip().rstrip("f")):
                parts.append(part)
            if not self.accept("|"):
                return parts[0] if len(parts) == 1 else _Node("choice", line, parts=tuple(parts))

    def sequence(self, depth: int) -> _Node:
        parts = []
        while token := self.accept("word", "quoted", "rule", "(", "["):
            node, marks = self.item(token, depth), ""
            while mark := self.accept("+", "*"):
                marks += mark.text
            node = _Node("repeat", token.line, parts=(node,)) if marks else node
            parts.append(_optional(node) if "*" in marks else node)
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

    def __init__(self, parser: _Parser, rules: dict[str, _Node], vocabulary: Container[str] | None) -> None:
        self.fail, self.rules, self.vocabulary = parser.fail, rules, vocabulary
        self.automaton, self.steps = Automaton(), 0
        self.open: dict[str, tuple[int, int]] = {}

    def expand(self, node: _Node, start: int, end: int, depth: int) -> None:
        net, self.steps = self.automaton, self.steps + 1
        if depth > 3 * MAX_DEPTH:
            self.fail(node.line, "rules and groups are nested too deep")
        if self.steps > MAX_ARCS:
            self.fail(node.line, f"the grammar is too large: it expands to more than {MAX_ARCS} parts")
        if node.kind == "word":
            if self.vocabulary is not None and node.text not in self.vocabulary:
                self.fail(node.line, f"the word {node.text!r} is not in the vocabulary")
            net.arc(start, node.text, end)
        elif node.kind == "rule":
            self.rule(node, start, end, depth)
        elif node.kind == "choice":
            for part in node.parts:
                self.expand(part, start, end, depth + 1)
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
        name = node.text if node.text in self.rules else "<" + node.text[1:].rpartition(".")[2]  # <grammar.rule>
        if name not in self.rules:
            self.fail(node.line, f"the rule {node.text} is not defined")
        if name in self.open:
            if self.open[name][1] != end:
                self.fail(node.line, f"{name} refers to itself other than at its end: use + or *")
            self.automaton.arc(start, None, self.open[name][0])
            return
        self.open[name] = (self.automaton.state(), end)
        self.automaton.arc(start, None, self.open[name][0])
        self.expand(self.rules[name], *self.open[name], depth + 1)
        del self.open[name]


def parse_jsgf(text: str, name: str = "grammar", vocabulary: Container[str] | None = None) -> Grammar:
    """Compile the union of the public rules. Tags are ignored. `name` is for messages."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"{name}: the grammar is longer than {MAX_LENGTH} characters")
    parser = _Parser(text, name)
    rules, public = parser.rules()
    expander = _Expander(parser, rules, vocabulary)
    try:
        expander.expand(_Node("choice", 1, parts=tuple(public)), 0, 1, 0)
        return expander.automaton.compile()
    except InputError as problem:
        raise problem if str(problem).startswith(f"{name}:") else InputError(f"{name}: {problem}") from None
