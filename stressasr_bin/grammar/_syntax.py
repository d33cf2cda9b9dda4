"""From the text of a JSGF file to a tree for each of its rules."""

import math
import re
from collections.abc import Container
from typing import NamedTuple, NoReturn

from stressasr_bin.errors import InputError
from stressasr_bin.grammar._ranges import RANGE
from stressasr_bin.grammar._vocabulary import is_listed
from stressasr_bin.grammar._warnings import Warnings
from stressasr_bin.grammar.imports import RuleSet

MAX_DEPTH = 100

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
_VALUED = re.compile(r"(?![^:]*\d:\d)([^:]+):([^:]+)")  # Rhasspy's `said:value`, which a time of day is not


class _Token(NamedTuple):
    kind: str  # a group of _TOKEN, the mark itself, or "end"
    text: str
    line: int


class _Node(NamedTuple):
    kind: str  # "word", "rule", "sequence", "choice", "repeat", "tag", "value" or "range"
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
    def __init__(self, text: str, name: str, vocabulary: Container[str] | None) -> None:
        self.name, self.tokens = name, []
        self.vocabulary, self.warnings = vocabulary, Warnings()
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
            if token.kind != "word" and re.fullmatch(":[^:]+", self.tokens[-1].text):
                node = self.valued(node, self.tokens.pop().text[1:])
            while mark := self.accept("+", "*", "tag"):
                if mark.kind == "tag":
                    text = re.sub(r"\\(.)", r"\1", mark.text[1:-1])
                    if re.fullmatch(r"\s*\w+[:!][\w!]+\s*", text):
                        hint = "is all a slot's name: write {name} or {name=value}"
                        self.warnings.add("tags", self.name, mark.line, f"{mark.text} {hint}")
                    node, marks = _Node("tag", mark.line, text, (_repeated(node, marks),)), ""
                    if (depth := depth + (node.parts[0].kind == "tag")) > MAX_DEPTH:
                        self.fail(mark.line, f"nested more than {MAX_DEPTH} deep")
                else:
                    marks += mark.text
            parts.append(_repeated(node, marks))
        if not parts:
            self.expect("word", "a word, a rule or a group")
        return parts[0] if len(parts) == 1 else _Node("sequence", parts[0].line, parts=tuple(parts))

    def valued(self, node: _Node, text: str) -> _Node:
        value, _, converter = text.partition("!")
        if converter:
            self.warnings.add("values", self.name, node.line, f"!{converter} is ignored, and the value stays text")
        return _Node("value", node.line, value, (node,))

    def item(self, token: _Token, depth: int) -> _Node:
        if token.kind == "word" and RANGE.fullmatch(token.text) and not is_listed(token.text, self.vocabulary):
            step = re.fullmatch(r"(?:step|by) (-?[0-9]+) \)", " ".join(next.text for next in self.tokens[:-4:-1]))
            if "," in token.text or not step:
                return _Node("range", token.line, token.text)
            del self.tokens[-2:]
            return _Node("range", token.line, f"{token.text},{step[1]}")
        found = _VALUED.fullmatch(token.text) if token.kind == "word" else None
        if found and self.vocabulary is not None and not is_listed(token.text, self.vocabulary):
            return self.valued(_Node("word", token.line, found[1]), found[2])
        if token.kind == "quoted":
            words = re.sub(r"\\(.)", r"\1", token.text[1:-1]).split()
            return _Node("sequence", token.line, parts=tuple(_Node("word", token.line, word) for word in words))
        if token.kind in ("word", "rule"):
            special = {"<NULL>": "sequence", "<VOID>": "choice"}
            return _Node(special.get(token.text, token.kind), token.line, token.text)
        inner, closing = self.choice(depth + 1), ")" if token.kind == "(" else "]"
        self.expect(closing, closing)
        return inner if token.kind == "(" else _optional(inner)
