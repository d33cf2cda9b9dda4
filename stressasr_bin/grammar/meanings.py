"""What a sentence means: the public rule that it matches is its intent, and the tags give its slots.

The search needs only the automaton, which has lost the rules. So they are kept beside it, and the words that were
heard are parsed with them afterwards.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from stressasr_bin._core import binding
from stressasr_bin._core.table import Arrays, ints, lists, pack, strings

# A node is (kind, text, parts). Those of a "word", "sequence", "choice" or "repeat" are as in the grammar. The text of
# a "choice" holds any log weights of its parts. That of a "rule" is its place among the rules, the first of which is a
# choice of "intent" nodes; each other rule is a "sequence" whose text is its name. The other kinds have one part. The
# text of a "value" stands for that part's words in a slot, and a "tag" may have a fixed one as a second part. A
# "number" is multiplied by its text, if it has one. A "code" gives figures. A "casual" part counts only if the words
# match in no other way, so that "seven thirty" can still be two numbers.
Node = tuple[str, Any, tuple[Any, ...]]
Slot = str | int | float

_KINDS = "word", "sequence", "choice", "repeat", "rule", "casual", "intent", "tag", "number", "code", "value"
_NUMBERS = {kind: number for number, kind in enumerate(_KINDS)}  # as in the core's meaning.h
_SLOT_KINDS = {int: 1, float: 2, bool: 3}


class Meaning(NamedTuple):
    intent: str | None
    slots: dict[str, Slot]


def _written(value: Any) -> str:
    return np.format_float_positional(value, trim="0") if isinstance(value, float) else str(value)


class _Rules:
    """A grammar's rules, as the core reads them. It parses the words with them."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = nodes

    def __hash__(self) -> int:
        return id(self.nodes)  # hashing the nodes themselves would walk the whole grammar

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Rules) and other.nodes is self.nodes

    @functools.cached_property
    def arrays(self) -> Arrays:
        roots = [*self.nodes[:1], *(("rule", number, ()) for number in range(1, len(self.nodes)))]
        nodes, numbers = list(roots), {id(node): number for number, node in enumerate(roots)}
        kinds, texts, rows = [], [], []
        for kind, text, parts in nodes:  # which grow meanwhile
            if kind == "rule":
                parts = (self.nodes[text],)
            elif kind == "tag":
                text, equals, value = (part.strip() for part in str(text).partition("="))
                parts = (*parts, ("word", value, ())) if equals else parts
            kinds.append(_NUMBERS[kind] + (_SLOT_KINDS.get(type(text), 0) if kind == "value" else 0))
            texts.append("" if kind in ("choice", "rule") or (kind == "number" and not text) else _written(text))
            for part in parts:
                if numbers.setdefault(id(part), len(nodes)) == len(nodes):
                    nodes.append(part)
            rows.append([numbers[id(part)] for part in parts])
        return {"kinds": ints(kinds), "roots": np.arange(len(roots))} | strings("texts", texts) | lists("parts", rows)

    @functools.cached_property
    def core(self) -> binding.Rules:
        return binding.Rules(pack(self.arrays))


@functools.lru_cache(8)
def _first_made(rules: _Rules) -> _Rules:
    return rules


def _compiled(rules: Sequence[Node]) -> _Rules:
    return _first_made(_Rules(tuple(rules)))


@functools.lru_cache(8)
def _packed(wake: tuple[str, ...]) -> bytes:
    return pack(strings("wake", wake))


def _understood(rules: Sequence[Node], others: Sequence[Node], wake: tuple[str, ...], words: Sequence[str]) -> Meaning:
    """Listed commands keep the meanings that they have in the `others`. The wake phrase may be a part of a rule."""
    return Meaning(*binding.understand(_compiled(rules).core, _compiled(others).core, _packed(wake), words))


def meaning_of(rules: Sequence[Node], words: Sequence[str]) -> Meaning:
    """No intent, if the words match no rule. Of several rules that match, the first counts."""
    return _understood(rules, (), (), words)
